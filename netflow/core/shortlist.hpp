// Keeps, for each of many owners, the few items with the least keys that it has been offered.
#pragma once

#include <algorithm>

#include "arrays.hpp"

namespace netflow {

template <class Key>
class Shortlists {
 public:
  struct Entry {
    Key key;
    Index item;
  };

  // Only keys below `ceiling` are wanted.
  Shortlists(size_t owners, int length, Key ceiling)
      : length_(length), entries_(owners * length), count_(owners, 0), bar_(owners, ceiling) {}

  // An offer is worth making only if its key is below the owner's bar.
  const Key* bars() const { return bar_.data(); }

  void offer(size_t owner, Key key, Index item) {
    if (!(key < bar_[owner])) return;
    Entry* const list = &entries_[owner * length_];
    int place = count_[owner] < length_ ? count_[owner]++ : length_ - 1;
    for (; place > 0 && key < list[place - 1].key; --place) list[place] = list[place - 1];
    list[place] = {key, item};
    if (count_[owner] == length_) bar_[owner] = list[length_ - 1].key;
  }

  void clear(Key ceiling) {
    std::fill(count_.begin(), count_.end(), 0);
    std::fill(bar_.begin(), bar_.end(), ceiling);
  }

  // Lists with the same bars and no entries.
  Shortlists empty_copy() const {
    Shortlists copy(count_.size(), length_, Key(0));
    copy.bar_ = bar_;
    return copy;
  }

  // Empties the lists that are under half full and gives them the bar `open`; gives the others the
  // bar `closed`. Says whether any was emptied.
  bool reopen_short(Key open, Key closed) {
    bool any = false;
    for (size_t owner = 0; owner < count_.size(); ++owner) {
      const bool short_list = count_[owner] < length_ / 2;
      bar_[owner] = short_list ? open : closed;
      if (short_list) count_[owner] = 0, any = true;
    }
    return any;
  }

  // In ascending order of key.
  Span<Entry> of(size_t owner) const { return {&entries_[owner * length_], size_t(count_[owner])}; }

 private:
  int length_;
  Array<Entry> entries_;
  Array<int> count_;
  Array<Key> bar_;
};

}  // namespace netflow
