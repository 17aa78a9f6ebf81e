// A hash table with open addressing from text to dense codes. A code never changes once given, so
// columns that were encoded earlier stay valid as the table grows.
#include "core/text_interner.h"

#include <array>

#include "core/cpu.h"
#include "core/error.h"

namespace tindra {

int32_t TextInterner::insert(size_t at, std::string_view text, uint64_t hash) {
  if (size() == INT32_MAX) {
    throw Error("LIMIT_EXCEEDED", "A column has more than 2,147,483,647 distinct texts.");
  }
  const auto code = static_cast<int32_t>(size());
  entries_.add(text);
  slots_[at] = {static_cast<uint32_t>(hash), code};
  // Small tables stay sparse: collisions cost more there than the space does.
  const size_t spread = slots_.size() <= 4096 ? 8 : 2;
  if (size() * spread > slots_.size()) grow();
  return code;
}

void TextInterner::grow() {
  Array<Slot> larger(slots_.size() * 2, Slot{});
  const size_t mask = larger.size() - 1;
  for (const Slot slot : slots_) {
    if (slot.code == kAbsent) continue;
    size_t at = slot.hash & mask;
    while (larger[at].code != kAbsent) at = (at + 1) & mask;
    larger[at] = slot;
  }
  slots_ = std::move(larger);
}

template <class LookUp>
void TextInterner::lookUpAll(const Column& plain, int32_t* codes, LookUp lookUp) const {
  constexpr size_t kAhead = 64;
  std::array<uint64_t, kAhead> hashes{};
  for (size_t start = 0; start < plain.length; start += kAhead) {
    const size_t count = std::min(kAhead, plain.length - start);
    for (size_t i = 0; i < count; ++i) {
      hashes[i] = hashPaddedText(plain.plainText(start + i));
      prefetch(&slots_[hashes[i] & (slots_.size() - 1)]);
    }
    for (size_t i = 0; i < count; ++i) {
      codes[start + i] = lookUp(plain.plainText(start + i), hashes[i]);
    }
  }
}

void TextInterner::internAll(const Column& plain, int32_t* codes) {
  lookUpAll(plain, codes,
            [this](std::string_view text, uint64_t hash) { return intern(text, hash); });
}

void TextInterner::findAll(const Column& plain, int32_t* codes) const {
  lookUpAll(plain, codes,
            [this](std::string_view text, uint64_t hash) { return find(text, hash); });
}

std::shared_ptr<const Dictionary> TextInterner::finish(TypeId type) {
  slots_ = {};
  return Dictionary::make(entries_.finish(type), true);
}

bool looksUnique(size_t distinct, size_t seen, size_t rows) {
  if (distinct < seen - seen / 10) return false;
  // Drawing n rows from d values gives about n² / 2d repeats.
  const auto drawn = static_cast<double>(seen);
  const double repeats = std::max(drawn - static_cast<double>(distinct), 1.0);
  return drawn * drawn / (2 * repeats) > static_cast<double>(rows) / 2;
}

}  // namespace tindra
