// Numbers distinct texts with an open-addressing hash table, a run of them at a time. Codes count
// up from 0 in order of first sight.
#include "io/text/cell_interner.h"

#include <array>

#include "core/cpu.h"
#include "core/hash.h"

namespace tindra::io {
namespace {

constexpr size_t kMaxInlineBytes = 12;
constexpr int kCodeBits = 28;
constexpr uint32_t kCodeMask = (1U << kCodeBits) - 1;
constexpr uint32_t kLongTag = 15U << kCodeBits;

struct InlineMask {
  uint64_t head;
  uint32_t tail;
};
constexpr auto kInlineMasks = [] {
  std::array<InlineMask, kMaxInlineBytes + 1> masks{};
  for (size_t size = 1; size <= kMaxInlineBytes; ++size) {
    masks[size].head = size >= 8 ? ~uint64_t{0} : (uint64_t{1} << (8 * size)) - 1;
    masks[size].tail = size <= 8 ? 0 : ~uint32_t{0} >> (8 * (kMaxInlineBytes - size));
  }
  return masks;
}();

}  // namespace

inline CellInterner::Slot CellInterner::keyOf(std::string_view text) {
  const auto size = static_cast<uint32_t>(text.size());
  if (size > kMaxInlineBytes) return {hashPaddedText(text), size, kLongTag};
  const InlineMask mask = kInlineMasks[size];
  return {loadWord(text.data()) & mask.head,
          static_cast<uint32_t>(loadWord(text.data() + 8)) & mask.tail, (size + 1) << kCodeBits};
}

inline size_t CellInterner::homeOf(const Slot& key) const {
  const uint64_t mixed = (key.head ^ (key.head >> 29)) * 0x9e3779b97f4a7c15 + key.tail;
  return ((mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93) >> shift_;
}

void CellInterner::grow() {
  const Array<Slot> old = std::move(slots_);
  slots_ = Array<Slot>(std::max<size_t>(old.size() * 2, 64), Slot{});
  shift_ = 64 - std::countr_zero(slots_.size());
  for (const Slot& slot : old) {
    if (slot.tag == 0) continue;
    size_t at = homeOf(slot);
    while (slots_[at].tag != 0) at = (at + 1) & (slots_.size() - 1);
    slots_[at] = slot;
  }
}

[[gnu::noinline]] int32_t CellInterner::findOrAdd(Slot key, std::string_view text) {
  size_t at = homeOf(key);
  for (; slots_[at].tag != 0; at = (at + 1) & (slots_.size() - 1)) {
    const Slot& slot = slots_[at];
    const uint32_t code = slot.tag ^ key.tag;
    if (slot.head == key.head && slot.tail == key.tail && code <= kCodeMask &&
        (key.tag != kLongTag || entries_[code] == text)) {
      return static_cast<int32_t>(code);
    }
  }
  const auto code = static_cast<uint32_t>(size());
  entries_.add(text);
  slots_[at] = {key.head, key.tail, key.tag | code};
  // Small tables stay sparse: collisions cost more there than the space does.
  const size_t spread = slots_.size() <= 2048 ? 16 : slots_.size() <= 32'768 ? 4 : 2;
  if (size() * spread > slots_.size()) grow();
  return static_cast<int32_t>(code);
}

void CellInterner::intern(std::span<const std::string_view> texts, int32_t* codes) {
  if (slots_.empty()) grow();
  std::array<Slot, kRun> keys;
  std::array<uint32_t, kRun> homes;
  const Slot* slots = slots_.data();
  for (size_t i = 0; i < texts.size(); ++i) {
    keys[i] = texts[i].data() != nullptr ? keyOf(texts[i]) : Slot{};
    homes[i] = static_cast<uint32_t>(homeOf(keys[i]));
    prefetch(slots + homes[i]);
  }
  const auto misses = [&](size_t i, const Slot& slot) {
    const uint32_t code = slot.tag ^ keys[i].tag;
    const uint64_t differences =
        (slot.head ^ keys[i].head) | (slot.tail ^ keys[i].tail) | (code >> kCodeBits);
    codes[i] = static_cast<int32_t>(code);
    // Long texts and nulls always do.
    return (differences | uint64_t{keys[i].tag - 1 >= kLongTag - 1}) != 0;
  };
  // Texts that are not in their home slots wait, so that this loop has no branch to mispredict.
  std::array<uint16_t, kRun + 1> waiting;
  size_t count = 0;
  for (size_t i = 0; i < texts.size(); ++i) {
    waiting[count] = static_cast<uint16_t>(i);
    count += misses(i, slots[homes[i]]);
  }
  // Most of those are in the next slot.
  const size_t last = slots_.size() - 1;
  size_t left = 0;
  for (const uint16_t i : std::span(waiting.data(), count)) {
    waiting[left] = i;
    left += misses(i, slots[(homes[i] + 1) & last]);
  }
  for (const uint16_t i : std::span(waiting.data(), left)) {
    codes[i] = keys[i].tag != 0 ? findOrAdd(keys[i], texts[i]) : 0;
  }
}

std::shared_ptr<const Dictionary> CellInterner::finish() {
  slots_ = {};
  return Dictionary::make(entries_.finish(), true);
}

}  // namespace tindra::io
