#include "casters.hpp"
#include "envelope.hpp"
#include "lexicographic.hpp"

namespace netflow {

void bind_lexicographic(py::module_& module) {
  module.def("lexicographic_flow", &lexicographic_flow<int64_t>, without_gil());
  module.def("lexicographic_flow", &lexicographic_flow<Wide>, without_gil());
  module.def("areas_above", &areas_above, without_gil());
  module.def("upper_envelope", &upper_envelope, without_gil());
}

}  // namespace netflow
