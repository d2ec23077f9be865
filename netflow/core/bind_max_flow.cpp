#include "casters.hpp"

namespace netflow {

void bind_max_flow(py::module_&) {}

}  // namespace netflow
