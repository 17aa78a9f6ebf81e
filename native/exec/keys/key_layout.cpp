// Packs keys by frame of reference: each takes the bits of its offset from the start of its range.
// Within one layout, two rows have equal words exactly if they have equal keys.
#include "exec/keys/key_layout.h"

#include "core/cpu.h"
#include "core/hash.h"

namespace tindra {
namespace {

/// Adds one key's bits to `out`, and returns all the bits that its offsets have.
template <class T>
uint64_t packValues(const T* values, const uint8_t* valid, size_t rows, uint64_t base,
                    unsigned shift, uint64_t* out) {
  return vectorized([=] {
    uint64_t seen = 0;
    for (size_t i = 0; i < rows; ++i) {
      uint64_t offset = static_cast<uint64_t>(values[i]) - base;
      if (valid != nullptr) offset &= -uint64_t{valid[i]};
      seen |= offset;
      out[i] |= offset << shift;
    }
    return seen;
  });
}

void packNullFlags(const uint8_t* valid, size_t rows, unsigned shift, uint64_t* out) {
  vectorized([=] {
    for (size_t i = 0; i < rows; ++i) out[i] |= (uint64_t{valid[i]} ^ 1) << shift;
  });
}

}  // namespace

Array<uint64_t> PackedKeys::hashes() const {
  Array<uint64_t> result(rows);
  for (size_t w = 0; w < words; ++w) {
    vectorized([in = word(w), out = result.data(), count = rows, first = w == 0] {
      for (size_t i = 0; i < count; ++i)
        out[i] = first ? mixBits(in[i]) : combineHashes(out[i], in[i]);
    });
  }
  return result;
}

std::optional<size_t> KeyLayout::domain() const {
  if (words_ > 1 || bitsInLastWord_ > 32) return std::nullopt;
  return size_t{1} << bitsInLastWord_;
}

void KeyLayout::KeyField::widen(const KeyRange& range) {
  nullable = nullable || range.hasNulls;
  if (range.empty()) return;
  const uint64_t first = static_cast<uint64_t>(range.least) - base;
  if (hasValues && (bits == 64 || (first <= mask() && range.span() <= mask() - first))) return;
  // At least doubling keeps the number of widenings small, and the slack lies on both sides.
  bits = std::max(static_cast<unsigned>(std::bit_width(range.span())), hasValues ? bits + 1 : 0);
  const bool fitsFromZero = range.least >= 0 && static_cast<uint64_t>(range.most) <= mask();
  base = fitsFromZero ? 0 : static_cast<uint64_t>(range.least) - (mask() - range.span()) / 2;
  hasValues = true;
}

KeyLayout::Place KeyLayout::allot(unsigned bits) {
  if (bits == 0) return {};
  if (bitsInLastWord_ + bits > 64) {
    ++words_;
    bitsInLastWord_ = 0;
  }
  bitsInLastWord_ += bits;
  return {words_ - 1, bitsInLastWord_ - bits};
}

void KeyLayout::widen(std::span<const KeyRange> ranges) {
  words_ = 1;
  bitsInLastWord_ = 0;
  for (size_t key = 0; key < fields_.size(); ++key) {
    KeyField& field = fields_[key];
    field.widen(ranges[key]);
    field.value = allot(field.bits);
    field.nullFlag = allot(field.nullable ? 1 : 0);
  }
}

bool KeyLayout::pack(std::span<const IntegerKeys> keys, size_t rows, PackedKeys& out,
                     uint8_t* outside) const {
  out.rows = rows;
  out.words = words_;
  out.data.clear();
  out.data.resize(rows * words_, 0);
  bool fits = true;
  for (size_t key = 0; key < fields_.size(); ++key) {
    const KeyField& field = fields_[key];
    const uint8_t* valid = keys[key].valid();
    const uint64_t seen = keys[key].visit([&](const auto* values) {
      return packValues(values, valid, rows, field.base, field.value.shift,
                        out.word(field.value.word));
    });
    bool strayNulls = false;
    if (valid != nullptr && field.nullable) {
      packNullFlags(valid, rows, field.nullFlag.shift, out.word(field.nullFlag.word));
    } else if (valid != nullptr) {
      strayNulls = std::memchr(valid, 0, rows) != nullptr;
    }
    if (seen <= field.mask() && !strayNulls) continue;
    fits = false;
    if (outside == nullptr) break;
    keys[key].visit([&](const auto* values) {
      vectorized([=, base = field.base, mask = field.mask(), refuseNulls = !field.nullable] {
        for (size_t i = 0; i < rows; ++i) {
          const bool beyond = static_cast<uint64_t>(values[i]) - base > mask;
          outside[i] |= valid == nullptr || valid[i] != 0 ? beyond : refuseNulls;
        }
      });
    });
  }
  return fits;
}

Column KeyLayout::unpack(size_t key, const uint64_t* rowWords, size_t rows) const {
  const KeyField field = fields_[key];
  const size_t stride = words_;
  Array<int64_t> values(rows);
  for (size_t i = 0; i < rows; ++i) {
    const uint64_t offset =
        (rowWords[i * stride + field.value.word] >> field.value.shift) & field.mask();
    values[i] = static_cast<int64_t>(offset + field.base);
  }
  if (!field.nullable) return Column::of(TypeId::Long, std::move(values));
  Array<uint8_t> valid(rows);
  for (size_t i = 0; i < rows; ++i) {
    valid[i] = ((rowWords[i * stride + field.nullFlag.word] >> field.nullFlag.shift) & 1) ^ 1;
    values[i] &= -int64_t{valid[i]};
  }
  return Column::of(TypeId::Long, std::move(values), valid.freeze());
}

}  // namespace tindra
