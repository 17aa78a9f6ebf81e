#pragma once

#include <span>
#include <string_view>

#include "core/builders.h"

namespace tindra::io {

/// Numbers distinct texts in order of first sight. Unlike TextInterner it keeps short texts in its
/// slots, so that a look-up touches one cache line: this is the inner loop of reading text.
class CellInterner {
 public:
  static constexpr size_t kMaxEntries = size_t{1} << 27;
  /// The most texts that one call takes.
  static constexpr size_t kRun = 256;

  size_t size() const { return entries_.size(); }
  std::string_view operator[](size_t code) const { return entries_[code]; }

  /// The texts must lie in Arrays. One whose data() is null stands for a null, and gets code 0.
  void intern(std::span<const std::string_view> texts, int32_t* codes);
  /// Ends the interner's life.
  std::shared_ptr<const Dictionary> finish();

 private:
  /// Up to twelve bytes of text; or else its hash and its length.
  struct Slot {
    uint64_t head;
    uint32_t tail;
    /// The code, and in the top four bits one more than a short text's length. 0 while unused.
    uint32_t tag;
  };

  static Slot keyOf(std::string_view text);
  size_t homeOf(const Slot& key) const;
  int32_t findOrAdd(Slot key, std::string_view text);
  void grow();

  Array<Slot> slots_;
  int shift_ = 64;
  TextBuilder entries_;
};

}  // namespace tindra::io
