#include "casters.hpp"
#include "max_flow.hpp"
#include "threshold_search.hpp"

namespace netflow {

template <class T>
void bind_max_flow_for(py::module_& module, const char* search_name) {
  module.def("max_flow", &max_flow<T>, without_gil());
  module.def("meet_demand", &meet_demand<T>, without_gil());
  using Search = ThresholdSearch<T>;
  py::class_<Search>(module, search_name)
      .def(py::init<Span<Index>, Span<Index>, Span<T>, Span<T>, T>(), without_gil())
      .def("bar", &Search::bar, without_gil())
      .def("add_axis", &Search::add_axis, without_gil())
      .def("move", &Search::move, without_gil())
      .def("search", &Search::search, without_gil())
      .def("flow", &Search::flow, without_gil());
}

void bind_max_flow(py::module_& module) {
  bind_max_flow_for<int64_t>(module, "ThresholdSearch");
  bind_max_flow_for<Wide>(module, "WideThresholdSearch");
  module.def("find_path", &find_path, without_gil());
}

}  // namespace netflow
