"""netflow in the place of other libraries' flow routines.

The NetworkX backend needs no import: pass `backend="netflow"` to a NetworkX flow function.
"""

from netflow.interop._many import solve_many
from netflow.interop._scipy import MaximumFlowResult, maximum_flow

__all__ = ["MaximumFlowResult", "maximum_flow", "solve_many"]
