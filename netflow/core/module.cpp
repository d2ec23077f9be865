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

// Signals reach only the main thread, so another thread is stopped through a `threading.Event`.
// The thread's Python state owns the event, and so outlives this handle's use.
thread_local py::handle stop_event;

void stop_when(const py::object& event) {
  const py::handle state = PyThreadState_GetDict();
  state["netflow.stop_event"] = event;
  stop_event = event;
}

void throw_if_stopped() {
  if (!stop_event || !stop_event.attr("is_set")().cast<bool>()) return;
  PyErr_SetNone(PyExc_KeyboardInterrupt);
  throw py::error_already_set();
}

// A search made of solves too short to poll is stopped as the next one reads its numbers.
struct StopCheck {
  StopCheck() { throw_if_stopped(); }
};
using stoppable = py::call_guard<StopCheck, py::gil_scoped_release>;

}  // namespace netflow

PYBIND11_MODULE(_kernels, module) {
  using namespace netflow;

  throw_if_interrupted = [] {
    py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    throw_if_stopped();
  };
  module.def("stop_when", &stop_when);
  module.def("allow_vector_code", [](bool allowed) { vector_code_allowed = allowed; });
  module.def("uses_vector_code", &use_avx2);
  module.def("swap_thread_limit", [](int limit) { return thread_limit.exchange(limit); });

  module.def("copy_and_describe", &copy_and_describe<int64_t>, stoppable());
  module.def("copy_and_describe", &copy_and_describe<double>, stoppable());
  module.def("copy_indices", &copy_indices, without_gil());
  module.def("encode", &encode<int64_t>, without_gil());
  module.def("encode", &encode<double>, without_gil());

  bind_max_flow(module);
  bind_min_cost(module);
  bind_convex(module);
  bind_lexicographic(module);
  bind_text(module);
}
