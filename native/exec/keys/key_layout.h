#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/hash.h"
#include "exec/keys/integer_keys.h"

namespace tindra {

/// The keys of some rows, packed: word w of row r is at w * rows + r.
struct PackedKeys {
  size_t rows = 0;
  size_t words = 0;
  Array<uint64_t> data;

  uint64_t* word(size_t w) { return data.data() + w * rows; }
  const uint64_t* word(size_t w) const { return data.data() + w * rows; }
  Array<uint64_t> hashes() const;
};

/// What PackedKeys::hashes gives for one row's words.
inline uint64_t hashWords(std::span<const uint64_t> words) {
  uint64_t hash = mixBits(words[0]);
  for (const uint64_t word : words.subspan(1)) hash = combineHashes(hash, word);
  return hash;
}

/// Packs several keys into as few 64-bit words as their ranges allow. Most rows' keys then compare
/// and hash as one word, and many are small enough to index an array.
class KeyLayout {
 public:
  explicit KeyLayout(size_t keyCount) : fields_(keyCount) {}

  size_t words() const { return words_; }
  /// How many values the first word can take, where it is the only one and that is at most 2^32.
  std::optional<size_t> domain() const;

  /// Makes room for `ranges`, one per key. They must include those given before.
  void widen(std::span<const KeyRange> ranges);

  /// False if some row lies outside the layout. Such rows are marked in `outside`, if given.
  bool pack(std::span<const IntegerKeys> keys, size_t rows, PackedKeys& out,
            uint8_t* outside = nullptr) const;
  /// One key of `rows` rows whose words lie side by side, as a long column.
  Column unpack(size_t key, const uint64_t* rowWords, size_t rows) const;

 private:
  struct Place {
    size_t word = 0;
    unsigned shift = 0;
  };
  struct KeyField {
    bool hasValues = false;
    bool nullable = false;
    uint64_t base = 0;
    unsigned bits = 0;
    Place value;
    Place nullFlag;

    uint64_t mask() const { return bits == 64 ? ~uint64_t{0} : (uint64_t{1} << bits) - 1; }
    void widen(const KeyRange& range);
  };

  Place allot(unsigned bits);

  std::vector<KeyField> fields_;
  size_t words_ = 1;
  unsigned bitsInLastWord_ = 0;
};

}  // namespace tindra
