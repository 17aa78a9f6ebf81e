// Writes FlatBuffers front to back, with each vtable just before its table. Offsets point forwards
// only, so a child is written after its parent and the parent's offset is then filled in.
#include "io/arrow/flatbuffer.h"

namespace tindra::io::arrow {
namespace {

template <class T>
void put(std::string& out, size_t value) {
  const auto narrowed = static_cast<T>(value);
  out.append(reinterpret_cast<const char*>(&narrowed), sizeof narrowed);
}

/// Pads so that what follows a four-byte prefix starts on a word.
void alignAfterPrefix(std::string& out) { out.append((12 - out.size() % 8) % 8, 0); }

void pointHere(std::string& out, size_t reference) {
  const auto distance = static_cast<uint32_t>(out.size() - reference);
  std::memcpy(out.data() + reference, &distance, sizeof distance);
}

}  // namespace

FlatTable FlatTable::tableAt(size_t field, size_t index) const {
  return {bytes_, follow(follow(locate(field)) + 4 + index * 4)};
}

FlatValue FlatValue::scalar(int64_t value) { return {Kind::Scalar, value, {}, {}}; }

FlatValue FlatValue::string(std::string_view text) {
  return {Kind::Vector, static_cast<int64_t>(text.size()), std::string(text) + '\0', {}};
}

FlatValue FlatValue::structs(const std::vector<int64_t>& words, size_t count) {
  std::string bytes;
  for (const int64_t word : words) put<int64_t>(bytes, static_cast<size_t>(word));
  return {Kind::Vector, static_cast<int64_t>(count), std::move(bytes), {}};
}

FlatValue FlatValue::table(std::vector<FlatValue> fields) {
  return {Kind::Table, 0, {}, std::move(fields)};
}

FlatValue FlatValue::tables(std::vector<FlatValue> items) {
  const auto count = static_cast<int64_t>(items.size());
  return {Kind::Tables, count, {}, std::move(items)};
}

/// Every field gets a whole word, which keeps them all aligned.
void FlatValue::writeTable(std::string& out, size_t reference) const {
  const size_t count = children_.size();
  out.append(out.size() % 2, 0);
  const size_t vtable = out.size();
  put<uint16_t>(out, 4 + count * 2);
  put<uint16_t>(out, 4 + count * 8);
  for (size_t i = 0; i < count; ++i)
    put<uint16_t>(out, children_[i].kind_ == Kind::Absent ? 0 : 4 + i * 8);
  alignAfterPrefix(out);
  pointHere(out, reference);
  put<int32_t>(out, out.size() - vtable);
  const size_t first = out.size();
  for (const FlatValue& child : children_) {
    put<int64_t>(out, child.kind_ == Kind::Scalar ? static_cast<size_t>(child.number_) : 0);
  }
  for (size_t i = 0; i < count; ++i) children_[i].write(out, first + i * 8);
}

void FlatValue::write(std::string& out, size_t reference) const {
  if (kind_ == Kind::Absent || kind_ == Kind::Scalar) return;
  if (kind_ == Kind::Table) return writeTable(out, reference);
  alignAfterPrefix(out);
  pointHere(out, reference);
  put<uint32_t>(out, static_cast<size_t>(number_));
  const size_t first = out.size();
  out.append(bytes_).append(children_.size() * 4, 0);
  for (size_t i = 0; i < children_.size(); ++i) children_[i].write(out, first + i * 4);
}

std::string FlatValue::serialize() const {
  std::string out(4, 0);
  write(out, 0);
  return out.append((8 - out.size() % 8) % 8, 0);
}

}  // namespace tindra::io::arrow
