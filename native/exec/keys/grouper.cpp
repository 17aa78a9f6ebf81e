// Gives each distinct key a dense group id: by direct indexing where the packed keys' range is
// small, and else by a hash table with open addressing. Ids stay the same when the layout widens.
#include "exec/keys/grouper.h"

#include "core/column_ops.h"
#include "core/cpu.h"
#include "core/error.h"
#include "exec/keys/wide_keys.h"

namespace tindra {
namespace {

constexpr GroupId kNoGroup = UINT32_MAX;
constexpr size_t kMaxDirectDomain = size_t{1} << 21;
constexpr size_t kCachedDirectDomain = size_t{1} << 15;
constexpr size_t kPrefetchDistance = 32;

Column asCodes(const Column& numbers, std::shared_ptr<const Dictionary> dictionary) {
  Array<int32_t> codes(numbers.length);
  std::copy_n(numbers.data<int64_t>(), numbers.length, codes.data());
  return Column::ofCodes(std::move(dictionary), std::move(codes), numbers.validity);
}

}  // namespace

Grouper::Grouper(const Types& keyTypes)
    : keyTypes_(keyTypes),
      types_(splitWideKeys(keyTypes)),
      textKeys_(types_.size()),
      ranges_(types_.size()),
      layout_(types_.size()) {}

size_t Grouper::byteSize() const {
  size_t bytes = groupWords_.capacity() * sizeof(uint64_t) + direct_.size() * sizeof(GroupId) +
                 slots_.size() * sizeof(Slot);
  for (const TextKey& key : textKeys_) {
    if (key.interner) bytes += key.interner->byteSize() + key.translator.byteSize();
  }
  return bytes;
}

bool Grouper::hashesNothing() const {
  const auto interns = [](const TextKey& key) { return key.interner.has_value(); };
  return isDirect() && std::ranges::none_of(textKeys_, interns);
}

IntegerKeys Grouper::integersOf(size_t key, const Column& column) {
  if (!column.type.isText()) return IntegerKeys(column);
  TextKey& text = textKeys_[key];
  if (!text.interner) {
    if (!text.adopted && column.dictionary && column.dictionary->isDistinct()) {
      text.adopted = column.dictionary;
    }
    if (text.adopted && text.adopted == column.dictionary) return IntegerKeys(column);
    moveToInterner(key);
  }
  return IntegerKeys(text.translator.intern(column, *text.interner));
}

void Grouper::moveToInterner(size_t key) {
  TextKey& text = textKeys_[key];
  text.interner.emplace();
  if (size() == 0) return;
  std::vector<Column> groupKeys = unpackGroups();
  groupKeys[key] = text.translator.intern(asCodes(groupKeys[key], text.adopted), *text.interner);
  text.adopted = nullptr;
  repack(groupKeys, {});
}

std::vector<Column> Grouper::unpackGroups() const {
  std::vector<Column> keys;
  keys.reserve(types_.size());
  for (size_t key = 0; key < types_.size(); ++key) {
    keys.push_back(layout_.unpack(key, groupWords_.data(), size()));
  }
  return keys;
}

void Grouper::repack(const std::vector<Column>& groupKeys, std::span<const IntegerKeys> incoming) {
  const size_t groups = size();
  const std::vector<IntegerKeys> stored(groupKeys.begin(), groupKeys.end());
  for (size_t key = 0; key < types_.size(); ++key) {
    ranges_[key].include(stored[key].range());
    if (!incoming.empty()) ranges_[key].include(incoming[key].range());
    if (const auto& adopted = textKeys_[key].adopted) {
      ranges_[key].include({0, static_cast<int64_t>(adopted->size()) - 1});
    }
  }
  layout_.widen(ranges_);
  PackedKeys packed;
  layout_.pack(stored, groups, packed);
  groupWords_.resize(groups * packed.words);
  for (size_t w = 0; w < packed.words; ++w) {
    for (size_t g = 0; g < groups; ++g) groupWords_[g * packed.words + w] = packed.word(w)[g];
  }
  direct_ = {};
  slots_ = {};
}

bool Grouper::shouldBeDirect() const {
  const size_t affordable = std::min(kMaxDirectDomain, std::max<size_t>(32 * rowsSeen_, 1024));
  return layout_.domain().value_or(SIZE_MAX) <= affordable;
}

void Grouper::rebuildIndex(size_t expectedGroups) {
  const size_t groups = size();
  slots_ = {};
  if (shouldBeDirect()) {
    direct_ = Array<GroupId>(layout_.domain().value_or(0), kNoGroup);
    for (GroupId g = 0; g < groups; ++g) direct_[groupWords_[g]] = g;
    return;
  }
  if (expectedGroups >= kNoGroup / 2) {
    throw Error("LIMIT_EXCEEDED", "More than two billion groups are in memory at once.");
  }
  slots_ = Array<Slot>(std::bit_ceil(expectedGroups * 2), Slot{0, kNoGroup});
  const size_t mask = slots_.size() - 1;
  const size_t words = layout_.words();
  for (GroupId g = 0; g < groups; ++g) {
    const uint64_t hash = hashWords({groupWords_.data() + g * words, words});
    size_t at = hash & mask;
    while (slots_[at].group != kNoGroup) at = (at + 1) & mask;
    slots_[at] = {static_cast<uint32_t>(hash >> 32), g};
  }
}

void Grouper::assignDirectly(GroupId* groups) {
  const uint64_t* keys = packed_.word(0);
  const size_t rows = packed_.rows;
  GroupId* table = direct_.data();
  const size_t prefetched =
      direct_.size() > kCachedDirectDomain ? rows - std::min(rows, kPrefetchDistance) : 0;
  for (size_t i = 0; i < rows; ++i) {
    if (i < prefetched) prefetch(table + keys[i + kPrefetchDistance]);
    GroupId group = table[keys[i]];
    if (group == kNoGroup) [[unlikely]] {
      table[keys[i]] = group = static_cast<GroupId>(groupWords_.size());
      groupWords_.push(keys[i]);
    }
    groups[i] = group;
  }
}

template <bool OneWord>
void Grouper::assignByHash(GroupId* groups) {
  const size_t rows = packed_.rows;
  const size_t words = OneWord ? 1 : packed_.words;
  const Array<uint64_t> hashes = packed_.hashes();
  const uint64_t* keys = packed_.word(0);
  size_t count = size();
  groupWords_.reserve(std::max(count + rows, expectedGroups_) * words);
  uint64_t* stored = groupWords_.data();
  Slot* slots = slots_.data();
  const size_t mask = slots_.size() - 1;
  const auto isKeyOf = [&](GroupId group, size_t row) {
    for (size_t w = 0; w < words; ++w) {
      if (stored[group * words + w] != keys[w * rows + row]) return false;
    }
    return true;
  };
  for (size_t i = 0; i < rows; ++i) {
    if (i + kPrefetchDistance < rows) prefetch(slots + (hashes[i + kPrefetchDistance] & mask));
    const auto tag = static_cast<uint32_t>(hashes[i] >> 32);
    size_t at = hashes[i] & mask;
    while (slots[at].group != kNoGroup && !(slots[at].tag == tag && isKeyOf(slots[at].group, i))) {
      at = (at + 1) & mask;
    }
    if (slots[at].group == kNoGroup) {
      for (size_t w = 0; w < words; ++w) stored[count * words + w] = keys[w * rows + i];
      slots[at] = {tag, static_cast<GroupId>(count++)};
    }
    groups[i] = slots[at].group;
  }
  groupWords_.resize(count * words);
}

void Grouper::assign(std::span<const Column> given, size_t rows, Array<GroupId>& groups) {
  const std::vector<Column> keys = splitWideKeys(given);
  std::vector<IntegerKeys> integers;
  integers.reserve(keys.size());
  for (size_t key = 0; key < keys.size(); ++key) integers.push_back(integersOf(key, keys[key]));
  rowsSeen_ += rows;
  if (size() == 0 || !layout_.pack(integers, rows, packed_)) {
    repack(unpackGroups(), integers);
    layout_.pack(integers, rows, packed_);
  }
  if (!isDirect() && (shouldBeDirect() || (size() + rows) * 2 > slots_.size())) {
    rebuildIndex(std::max(size() + rows, expectedGroups_));
  }
  groups.resize(rows);
  if (isDirect()) {
    assignDirectly(groups.data());
  } else if (packed_.words == 1) {
    assignByHash<true>(groups.data());
  } else {
    assignByHash<false>(groups.data());
  }
}

std::vector<Column> Grouper::finish() {
  direct_ = {};
  slots_ = {};
  std::vector<Column> keys;
  for (size_t key = 0; key < types_.size(); ++key) {
    TextKey& text = textKeys_[key];
    const Column numbers = layout_.unpack(key, groupWords_.data(), size());
    if (!types_[key].isText()) {
      keys.push_back(columnOfKeys(types_[key], numbers));
    } else if (size() == 0) {
      keys.push_back(Column::ofNulls(types_[key], 0));
    } else {
      keys.push_back(
          asCodes(numbers, text.interner ? text.interner->finish(types_[key].id()) : text.adopted));
    }
  }
  return joinWideKeys(keys, keyTypes_);
}

}  // namespace tindra
