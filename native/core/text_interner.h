#pragma once

#include <string_view>

#include "core/builders.h"
#include "core/hash.h"

namespace tindra {

/// Numbers distinct texts from 0, in order of first sight. Texts passed in must have sixteen
/// readable bytes after them, as any in an Array or a Column has.
class TextInterner {
 public:
  static constexpr int32_t kAbsent = -1;

  TextInterner() : slots_(kFirstCapacity, Slot{}) {}

  size_t size() const { return entries_.size(); }
  size_t byteSize() const { return entries_.byteSize() + slots_.size() * sizeof(Slot); }
  std::string_view operator[](size_t code) const { return entries_[code]; }

  int32_t intern(std::string_view text) { return intern(text, hashPaddedText(text)); }
  int32_t intern(std::string_view text, uint64_t hash) {
    const size_t at = locate(text, hash);
    return slots_[at].code != kAbsent ? slots_[at].code : insert(at, text, hash);
  }
  int32_t find(std::string_view text) const { return find(text, hashPaddedText(text)); }
  int32_t find(std::string_view text, uint64_t hash) const {
    return slots_[locate(text, hash)].code;
  }
  /// The code of every row of `plain`, text without a dictionary. Faster than one by one.
  void internAll(const Column& plain, int32_t* codes);
  void findAll(const Column& plain, int32_t* codes) const;

  /// The entries in code order. Ends the interner's life.
  std::shared_ptr<const Dictionary> finish(TypeId type = TypeId::String);

 private:
  static constexpr size_t kFirstCapacity = 64;

  struct Slot {
    uint32_t hash = 0;
    int32_t code = kAbsent;
  };

  static bool sameText(std::string_view a, std::string_view b) {
    const size_t size = a.size();
    if (size != b.size()) return false;
    if (size <= 8) return loadPrefix(a.data(), size) == loadPrefix(b.data(), size);
    if (size > 16) return a == b;
    return loadWord(a.data()) == loadWord(b.data()) &&
           loadWord(a.data() + size - 8) == loadWord(b.data() + size - 8);
  }

  size_t locate(std::string_view text, uint64_t hash) const {
    const size_t mask = slots_.size() - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
      const Slot slot = slots_[at];
      if (slot.code == kAbsent) return at;
      if (slot.hash == static_cast<uint32_t>(hash) &&
          sameText(entries_[static_cast<size_t>(slot.code)], text)) {
        return at;
      }
    }
  }

  int32_t insert(size_t at, std::string_view text, uint64_t hash);
  void grow();
  template <class LookUp>
  void lookUpAll(const Column& plain, int32_t* codes, LookUp lookUp) const;

  Array<Slot> slots_;
  TextBuilder entries_;
};

/// Whether a sample of `seen` rows suggests that most of all the `rows` hold distinct values.
bool looksUnique(size_t distinct, size_t seen, size_t rows);

}  // namespace tindra
