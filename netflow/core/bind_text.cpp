#include "casters.hpp"

namespace netflow {

void bind_text(py::module_&) {}

}  // namespace netflow
