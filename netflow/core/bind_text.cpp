#include "casters.hpp"
#include "text.hpp"

namespace netflow {

void bind_text(py::module_& module) { module.def("scan_records", &scan_records, without_gil()); }

}  // namespace netflow
