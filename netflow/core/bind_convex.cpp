#include "casters.hpp"
#include "convex_simplex.hpp"
#include "parametric_paths.hpp"
#include "step_scaling.hpp"

namespace netflow {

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

}  // namespace netflow
