"""What `import theatreflow` offers."""

from abm import (
    AdmissionRule,
    BestCombination,
    BookingRule,
    CarefulFlexibility,
    DueFirst,
    HospitalAgent,
    HospitalModel,
    IntermediateFlexibility,
    LargeFlexibility,
    ORScheduler,
    Patient,
    Refusal,
    UsualBooking,
    Ward,
    sweep,
)
from abm.studies.advice.advising import advise
from abm.studies.advice.outcome import Advice
from abm.studies.fitting import Fit, fit
from abm.studies.forecast.backtesting import Backtest, backtest
from abm.studies.forecast.forecasting import Forecast, forecast
from planning import (
    Hospital,
    InputError,
    InputWarning,
    Plan,
    PlanningInterrupted,
    load_hospital,
    load_plan,
    make_plan,
    planning_problem,
    save_hospital,
    save_plan,
    score_plan,
)
from planning.reading.lists.reading import load_census
