// The Python face of the core.
#include "casters.hpp"
#include "numbers.hpp"
#include "runtime.hpp"

namespace netflow {

void bind_max_flow(py::module_&);
void bind_min_cost(py::module_&);
void bind_convex(py::module_&);
void bind_lexicographic(py::module_&);
void bind_text(py::module_&);

}  // namespace netflow

PYBIND11_MODULE(_kernels, module) {
  using namespace netflow;

  throw_if_interrupted = [] {
    py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  };
  module.def("allow_vector_code", [](bool allowed) { vector_code_allowed = allowed; });
  module.def("uses_vector_code", &use_avx2);
  module.def("swap_thread_limit", [](int limit) { return thread_limit.exchange(limit); });

  module.def("copy_and_describe", &copy_and_describe<int64_t>, without_gil());
  module.def("copy_and_describe", &copy_and_describe<double>, without_gil());
  module.def("copy_indices", &copy_indices, without_gil());
  module.def("encode", &encode<int64_t>, without_gil());
  module.def("encode", &encode<double>, without_gil());

  bind_max_flow(module);
  bind_min_cost(module);
  bind_convex(module);
  bind_lexicographic(module);
  bind_text(module);
}
