#include "casters.hpp"
#include "matrix_simplex.hpp"
#include "min_cost_flow.hpp"
#include "network_simplex.hpp"
#include "tight_potentials.hpp"

namespace netflow {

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
      .def("set_costs", &Simplex::set_costs, without_gil())
      .def("set_capacities", &Simplex::set_capacities, without_gil())
      .def("lower_capacities", &Simplex::lower_capacities, without_gil())
      .def("add_supplies", &Simplex::add_supplies, without_gil())
      .def("solve", &Simplex::solve, without_gil())
      .def("flow", &Simplex::flow, without_gil())
      .def("used_arcs", &Simplex::used_arcs, without_gil())
      .def("potential", &Simplex::potential, without_gil())
      .def_static("penalty", &Simplex::penalty);
}

void bind_min_cost(py::module_& module) {
  bind_simplex<int64_t>(module, "Simplex");
  bind_simplex<Wide>(module, "WideSimplex");
  module.def("min_cost_by_scaling", &min_cost_by_scaling, without_gil());
  module.def("min_cost_by_paths", &min_cost_by_paths, without_gil());
  module.def("matrix_min_cost", &matrix_min_cost<int64_t>, without_gil());
  module.def("matrix_min_cost", &matrix_min_cost<double>, without_gil());
  module.def("tight_potentials", &tight_potentials<int64_t>, without_gil());
  module.def("tight_potentials", &tight_potentials<Wide>, without_gil());
}

}  // namespace netflow
