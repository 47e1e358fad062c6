"""The agents: patients, wards, the scheduler, and the base of a user's own."""
