#include "casters.hpp"

namespace netflow {

void bind_min_cost(py::module_&) {}

}  // namespace netflow
