"""A Mesa model whose agent sets are filled only once somebody asks for one."""

import sys
from typing import Any

import mesa


class LazyModel(mesa.Model):
    """Keeping Mesa's sets up to date takes an eighth of a run, and most runs never look at them."""

    def __init__(self, rng: int) -> None:
        self.present: dict[Any, None] = {}  # all agents, in the order in which they came
        self._numbers = iter(range(1, sys.maxsize))  # unlike itertools.count, it can be copied
        self._sets_are_kept = False
        super().__init__(rng=rng)

    def register_agent(self, agent: Any) -> None:
        agent.unique_id = next(self._numbers)
        self.register_again(agent)

    def register_again(self, agent: Any) -> None:
        """Take in an agent under the number that it has."""
        self.present[agent] = None
        if self._sets_are_kept:
            self._add_to_sets(agent)

    def deregister_agent(self, agent: Any) -> None:
        del self.present[agent]
        if self._sets_are_kept:
            super().deregister_agent(agent)

    @property
    def agents(self) -> Any:
        self._keep_sets()
        return super().agents

    @agents.setter
    def agents(self, agents: Any) -> None:
        raise AttributeError("model.agents is Mesa's own. Keep your agents under another name.")

    @property
    def agents_by_type(self) -> Any:
        self._keep_sets()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        return list(self.agents_by_type)

    def remove_all_agents(self) -> None:
        self._keep_sets()
        super().remove_all_agents()

    def _keep_sets(self) -> None:
        if not self._sets_are_kept:
            self._sets_are_kept = True
            for agent in self.present:
                self._add_to_sets(agent)

    def _add_to_sets(self, agent: Any) -> None:
        number = agent.unique_id  # Mesa 3.5 would give it another
        super().register_agent(agent)
        agent.unique_id = number
