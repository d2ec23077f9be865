#include "casters.hpp"
#include "max_flow.hpp"
#include "selection.hpp"
#include "threshold_search.hpp"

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

}  // namespace netflow
