// Splits text into records, one a line, and converts the plain numbers among their fields.
//
// A record is a one-byte tag followed by fields, all parted by blanks. One pass does everything.
// The scanner judges nothing: a field that is not a plain number is handed back as its offset in
// the text, for the caller to read or to refuse.
#pragma once

#include <cmath>
#include <cstdlib>
#include <cstring>
#include <tuple>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

// What a field's 64 bits hold.
enum FieldKind : uint8_t { kInteger = 0, kReal = 1, kOffset = 2 };

inline bool is_blank(uint8_t c) { return c == ' ' || c == '\t' || c == '\r'; }
inline bool ends_field(uint8_t c) { return is_blank(c) || c == '\n'; }
inline bool is_digit(uint8_t c) { return uint8_t(c - '0') < 10; }

// Reads a finite decimal with a point or an exponent. Under a locale with another decimal mark
// strtod stops short, and so the field is left to the caller.
inline bool read_real(const uint8_t* begin, const uint8_t* end, int64_t& bits) {
  char copy[64];
  const size_t size = end - begin;
  if (size >= sizeof copy) return false;
  bool real = false;
  for (size_t i = 0; i < size; ++i) {
    const uint8_t c = copy[i] = begin[i];
    const bool mark = c == '.' || c == 'e' || c == 'E';
    if (!(mark || is_digit(c) || c == '-' || c == '+')) return false;
    real |= mark;
  }
  copy[size] = 0;
  char* stop = nullptr;
  const double value = std::strtod(copy, &stop);
  std::memcpy(&bits, &value, sizeof bits);
  return real && stop == copy + size && std::isfinite(value);
}

// Reads the field at `at`, and moves past it. A line feed must come before the end of the text.
inline FieldKind read_field(const uint8_t*& at, int64_t& bits) {
  const uint8_t* const begin = at;
  const bool negative = *at == '-';
  const uint8_t* const digits = at += negative;
  uint64_t size = 0;
  for (; is_digit(*at); ++at) size = 10 * size + (*at - '0');
  // Nineteen digits cannot wrap 64 bits.
  if (ends_field(*at) && at > digits && at - digits <= 19 && size <= uint64_t{INT64_MAX}) {
    bits = negative ? -int64_t(size) : int64_t(size);
    return kInteger;
  }
  while (!ends_field(*at)) ++at;
  return read_real(begin, at, bits) ? kReal : kOffset;
}

// Returns each record's offset and first field (with one more entry, the number of fields), and
// each field's bits and kind. Lines that begin with a byte of `comment_tags` are left out.
inline auto scan_records(Span<uint8_t> text, Span<uint8_t> comment_tags) {
  require(!text.empty() && text[text.size() - 1] == '\n', "the text must end with a line feed");
  bool is_comment[256] = {};
  for (uint8_t tag : comment_tags) is_comment[tag] = true;
  Array<int64_t> offset, first_field, bits;
  Array<uint8_t> kind;
  bits.reserve(text.size() / 4);
  Interrupt interrupt;
  for (const uint8_t* at = text.begin(); at != text.end(); ++at) {
    interrupt.poll();
    if (ends_field(*at)) continue;
    if (is_comment[*at]) {
      at = static_cast<const uint8_t*>(std::memchr(at, '\n', text.end() - at));
      continue;
    }
    offset.push_back(at++ - text.begin());
    first_field.push_back(bits.size());
    while (true) {
      while (is_blank(*at)) ++at;
      if (*at == '\n') break;
      interrupt.poll();
      const int64_t start = at - text.begin();
      int64_t value = 0;
      const FieldKind found = read_field(at, value);
      kind.push_back(found);
      bits.push_back(found == kOffset ? start : value);
    }
  }
  first_field.push_back(bits.size());
  return std::tuple(std::move(offset), std::move(first_field), std::move(bits), std::move(kind));
}

}  // namespace netflow
