#include "casters.hpp"

namespace netflow {

void bind_convex(py::module_&) {}

}  // namespace netflow
