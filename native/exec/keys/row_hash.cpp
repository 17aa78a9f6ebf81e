#include "exec/keys/row_hash.h"

#include "core/cpu.h"
#include "core/hash.h"
#include "exec/keys/integer_keys.h"
#include "exec/keys/wide_keys.h"

namespace tindra {
namespace {

constexpr uint64_t kNullHash = 0x6a09e667f3bcc909;
constexpr size_t kMaxHashedDictionary = size_t{1} << 20;

template <class T>
void mixIn(const T* values, const uint8_t* valid, Array<uint64_t>& hashes) {
  vectorized([values, valid, out = hashes.data(), rows = hashes.size()] {
    for (size_t i = 0; i < rows; ++i) {
      const auto value = static_cast<uint64_t>(values[i]);
      out[i] = combineHashes(out[i], valid == nullptr || valid[i] != 0 ? value : kNullHash);
    }
  });
}

Array<uint64_t> hashText(const Column& text) {
  Array<uint64_t> hashes(text.length);
  if (text.dictionary && text.dictionary->size() <= kMaxHashedDictionary) {
    const uint64_t* known = text.dictionary->hashes();
    for (size_t i = 0; i < text.length; ++i) hashes[i] = known[text.codes()[i]];
  } else {
    for (size_t i = 0; i < text.length; ++i) hashes[i] = hashPaddedText(text.text(i));
  }
  return hashes;
}

}  // namespace

Array<uint64_t> hashRows(std::span<const Column> columns, size_t rows) {
  Array<uint64_t> hashes(rows, 1);
  for (const Column& column : splitWideKeys(columns)) {
    if (column.type.isText()) {
      mixIn(hashText(column).data(), column.valid(), hashes);
    } else {
      IntegerKeys(column).visit([&](const auto* values) { mixIn(values, column.valid(), hashes); });
    }
  }
  return hashes;
}

}  // namespace tindra
