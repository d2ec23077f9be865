#include "casters.hpp"

namespace netflow {

void bind_lexicographic(py::module_&) {}

}  // namespace netflow
