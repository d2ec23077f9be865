// Lets pybind11 call kernels as they are written.
//
//   Span<T>    from a C-contiguous array of exactly that type, of any shape, with no copy
//   Span<Wide> from an array of Python ints
//   Array<T>   to a NumPy array that takes over its memory; Array<Wide> to an array of Python ints
//   Wide       from and to a Python int
//
// No conversion is implicit, so the arrays' dtype picks among a kernel's overloads.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <memory>
#include <type_traits>

#include "arrays.hpp"
#include "wide.hpp"

namespace pybind11::detail {

template <>
struct type_caster<netflow::Wide> {
  PYBIND11_TYPE_CASTER(netflow::Wide, const_name("int"));

  bool load(handle source, bool) {
    if (!PyLong_Check(source.ptr())) return false;
    object rest = reinterpret_borrow<object>(source);
    for (uint64_t& limb : value.limb) {
      limb = PyLong_AsUnsignedLongLongMask(rest.ptr());
      rest = rest >> int_(64);
    }
    return rest.equal(int_(value.negative() ? -1 : 0));
  }

  static handle cast(const netflow::Wide& number, return_value_policy, handle) {
    if (number == netflow::Wide(int64_t(number))) return int_(int64_t(number)).release();
    object sum = int_(int64_t(number.limb[netflow::Wide::kLimbs - 1]));
    for (int i = netflow::Wide::kLimbs - 2; i >= 0; --i) {
      sum = (sum << int_(64)) + int_(number.limb[i]);
    }
    return sum.release();
  }
};

template <class T>
struct type_caster<netflow::Span<T>> {
  PYBIND11_TYPE_CASTER(netflow::Span<T>, const_name("numpy.ndarray"));

  bool load(handle source, bool) {
    if (!array_t<T, array::c_style>::check_(source)) return false;
    const auto values = reinterpret_borrow<array>(source);
    if (reinterpret_cast<uintptr_t>(values.data()) % alignof(T) != 0) return false;
    value = {static_cast<const T*>(values.data()), size_t(values.size())};
    return true;
  }
};

template <>
struct type_caster<netflow::Span<netflow::Wide>> {
  PYBIND11_TYPE_CASTER(netflow::Span<netflow::Wide>, const_name("numpy.ndarray"));

  bool load(handle source, bool) {
    if (!isinstance<array>(source)) return false;
    if (reinterpret_borrow<array>(source).dtype().kind() != 'O') return false;
    copy_.clear();
    for (handle item : list(source.attr("ravel")())) {
      make_caster<netflow::Wide> number;
      if (!number.load(item, false)) return false;
      copy_.push_back(number);
      if (PyErr_CheckSignals() != 0) throw error_already_set();
    }
    value = copy_;
    return true;
  }

 private:
  netflow::Array<netflow::Wide> copy_;
};

template <class T>
struct type_caster<netflow::Array<T>> {
  PYBIND11_TYPE_CASTER(netflow::Array<T>, const_name("numpy.ndarray"));

  static handle cast(netflow::Array<T> values, return_value_policy, handle) {
    if constexpr (std::is_same_v<T, netflow::Wide>) {
      list numbers;
      for (const netflow::Wide& number : values) numbers.append(number);
      return module_::import("numpy").attr("array")(numbers, "object").release();
    } else {
      auto owned = std::make_unique<netflow::Array<T>>(std::move(values));
      capsule owner(owned.get(), [](void* p) { delete static_cast<netflow::Array<T>*>(p); });
      const netflow::Array<T>* kept = owned.release();
      return array_t<T>(kept->size(), kept->data(), owner).release();
    }
  }
};

}  // namespace pybind11::detail

namespace netflow {

namespace py = pybind11;
using without_gil = py::call_guard<py::gil_scoped_release>;

}  // namespace netflow
