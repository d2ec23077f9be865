// The Python face of the core: a line for each kernel, and the hook by which Python stops them.
#include "casters.hpp"
#include "convex_simplex.hpp"
#include "envelope.hpp"
#include "lexicographic.hpp"
#include "matrix_simplex.hpp"
#include "max_flow.hpp"
#include "min_cost_flow.hpp"
#include "network_simplex.hpp"
#include "numbers.hpp"
#include "parametric_paths.hpp"
#include "runtime.hpp"
#include "selection.hpp"
#include "step_scaling.hpp"
#include "text.hpp"
#include "threshold_search.hpp"
#include "tight_potentials.hpp"

namespace netflow {

template <class Room, class T>
void bind_threshold_search(py::module_& module, const char* name) {
  using Search = ThresholdSearch<Room, T>;
  py::class_<Search>(module, name)
      .def(py::init<Span<Index>, Span<Index>, Span<T>, Span<T>, T>(), without_gil())
      .def("bar", &Search::bar, without_gil())
      .def("add_axis", &Search::add_axis, without_gil())
      .def("move", &Search::move, without_gil())
      .def("search", &Search::search, without_gil())
      .def("flow", &Search::flow, without_gil());
}

void bind_max_flow(py::module_& module) {
  module.attr("MOST_COMPACT") = kMostCompact;
  module.def("max_flow", &max_flow<int64_t>, without_gil());
  module.def("max_flow", &max_flow<Wide>, without_gil());
  module.def("meet_demand", &meet_demand<int64_t>, without_gil());
  module.def("meet_demand", &meet_demand<Wide>, without_gil());
  module.def("find_path", &find_path, without_gil());
  module.def("positions_up_to", &positions_up_to<int64_t>, without_gil());
  module.def("positions_up_to", &positions_up_to<double>, without_gil());
  bind_threshold_search<int32_t, int64_t>(module, "CompactThresholdSearch");
  bind_threshold_search<int64_t, int64_t>(module, "ThresholdSearch");
  bind_threshold_search<Wide, Wide>(module, "WideThresholdSearch");
}

template <class Number>
void bind_simplex(py::module_& module, const char* name) {
  using Simplex = NetworkSimplex<Number>;
  py::class_<Simplex>(module, name)
      .def(py::init([](Span<Index> tail, Span<Index> head, Span<Number> cost, Span<Number> capacity,
                       Span<Number> supply) {
        py::gil_scoped_release release;
        return std::make_unique<Simplex>(tail, head, cost, capacity, supply);
      }))
      .def("start_from_deep_tree", &Simplex::start_from_deep_tree, without_gil())
      .def("start_from", &Simplex::start_from, without_gil())
      .def("set_costs", &Simplex::set_costs, without_gil())
      .def("set_capacities", &Simplex::set_capacities, without_gil())
      .def("lower_capacities", &Simplex::lower_capacities, without_gil())
      .def("set_supplies", &Simplex::set_supplies, without_gil())
      .def("solve", &Simplex::solve, without_gil())
      .def("flow", &Simplex::flow, without_gil())
      .def("used_arcs", &Simplex::used_arcs, without_gil())
      .def("potential", &Simplex::potential, without_gil())
      .def_static("penalty", &Simplex::penalty);
}

void bind_min_cost(py::module_& module) {
  bind_simplex<int64_t>(module, "Simplex");
  bind_simplex<Wide>(module, "WideSimplex");
  module.def("start_by_scaling", &start_by_scaling, without_gil());
  module.def("min_cost_by_paths", &min_cost_by_paths, without_gil());
  module.def("matrix_min_cost", &matrix_min_cost<int64_t>, without_gil());
  module.def("matrix_min_cost", &matrix_min_cost<double>, without_gil());
  module.def("tight_potentials", &tight_potentials<int64_t>, without_gil());
  module.def("tight_potentials", &tight_potentials<Wide>, without_gil());
}

template <class Curves, class T, class... Pieces>
void bind_curves(py::module_& module) {
  module.def("convex_simplex", &convex_simplex<Curves, T, Pieces...>, without_gil());
  module.def("parametric_paths", &parametric_paths<Curves, T, Pieces...>, without_gil());
}

template <class T, class C = typename QuadraticCurves<T>::Coefficient>
void bind_convex_kernels(py::module_& module) {
  bind_curves<QuadraticCurves<T>, T, Span<T>, Span<T>, Span<C>, Span<C>, C, T>(module);
  module.def("step_scaling", &step_scaling<T, Span<T>, Span<T>, Span<C>, Span<C>, C, T>,
             without_gil());
  bind_curves<ListedCurves<T>, T, Span<int64_t>, Span<T>, Span<T>, T>(module);
}

void bind_convex(py::module_& module) {
  bind_convex_kernels<int64_t>(module);
  bind_convex_kernels<Wide>(module);
}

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
  module.def("scan_records", &scan_records, without_gil());

  bind_max_flow(module);
  bind_min_cost(module);
  bind_convex(module);
  module.def("lexicographic_flow", &lexicographic_flow<int64_t>, without_gil());
  module.def("lexicographic_flow", &lexicographic_flow<Wide>, without_gil());
  module.def("areas_above", &areas_above, without_gil());
  module.def("upper_envelope", &upper_envelope, without_gil());
}
