#include "exec/storage/spill_file.h"

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "core/column_ops.h"
#include "core/error.h"

namespace tindra {
namespace {

constexpr size_t kAlignment = alignof(Int128);

size_t padded(size_t bytes) { return (bytes + kAlignment - 1) / kAlignment * kAlignment; }

void appendPadded(Array<char>& out, const Buffer& buffer) {
  out.append(buffer.as<char>(), buffer.bytes());
  out.resize(padded(out.size()), 0);
}

}  // namespace

/// Precedes a column's validity, offsets, values and children.
struct alignas(kAlignment) SpillFile::Header {
  uint32_t type;
  uint32_t dictionary;
  size_t length;
  size_t children;
  size_t validityBytes;
  size_t offsetBytes;
  size_t valueBytes;
};

void SpillFile::fail(const char* action) const {
  const int cause = errno;
  throw Error(system::meansDiskFull(cause) ? "DISK_FULL" : "IO_ERROR",
              std::string("Could not ") + action + " a temporary file in " + folder_ + ": " +
                  std::generic_category().message(cause) +
                  ". Data beyond memoryLimit goes there: give connect() another tempDir, or a "
                  "higher memoryLimit.");
}

void SpillFile::open() {
  const std::lock_guard lock(mutex_);
  if (!file_) file_ = system::File::temporary(folder_);
  if (!file_) fail("create");
}

uint32_t SpillFile::numberOf(const DataType& type) {
  const std::lock_guard lock(mutex_);
  const auto number = static_cast<uint32_t>(std::ranges::find(types_, type) - types_.begin());
  if (number == types_.size()) types_.push_back(type);
  return number;
}

uint32_t SpillFile::pin(const std::shared_ptr<const Dictionary>& dictionary) {
  const std::lock_guard lock(mutex_);
  const auto known = dictionaryNumbers_.find(dictionary.get());
  if (known != dictionaryNumbers_.end()) return known->second;
  const size_t bytes = dictionary->entries().byteSize() + sizeof(Dictionary);
  if (bytes > dictionaryAllowance_) return 0;
  dictionaryAllowance_ -= bytes;
  dictionaries_.push_back(dictionary);
  return dictionaryNumbers_[dictionary.get()] = static_cast<uint32_t>(dictionaries_.size() - 1);
}

void SpillFile::encode(const Column& original, Array<char>& out) {
  const uint32_t dictionary = original.dictionary ? pin(original.dictionary) : 0;
  const Column column = trimmed(dictionary == 0 ? decoded(original) : original);
  const Header header{numberOf(column.type),   dictionary,
                      column.length,           column.children.size(),
                      column.validity.bytes(), column.offsets.bytes(),
                      column.values.bytes()};
  out.append(reinterpret_cast<const char*>(&header), sizeof header);
  appendPadded(out, column.validity);
  appendPadded(out, column.offsets);
  appendPadded(out, column.values);
  for (const Column& child : column.children) encode(child, out);
}

Column SpillFile::decode(const Buffer& block, size_t& position) const {
  const auto next = [&](size_t bytes) {
    position += padded(bytes);
    return block.slice(position - padded(bytes), bytes);
  };
  const Header header = *next(sizeof(Header)).as<Header>();
  Column column;
  {
    const std::lock_guard lock(mutex_);
    column.type = types_.at(header.type);
    column.dictionary = dictionaries_.at(header.dictionary);
  }
  column.length = header.length;
  if (header.validityBytes != 0) column.validity = next(header.validityBytes);
  if (header.offsetBytes != 0) column.offsets = next(header.offsetBytes);
  column.values = next(header.valueBytes);
  for (size_t i = 0; i < header.children; ++i) column.children.push_back(decode(block, position));
  return column;
}

std::vector<size_t> SpillFile::write(std::span<const Column> columns) {
  open();
  size_t expected = 0;
  for (const Column& column : columns) expected += column.byteSize() + 2 * sizeof(Header);
  Array<char> bytes;
  bytes.reserve(expected);
  std::vector<size_t> positions(columns.size() + 1);
  for (size_t i = 0; i < columns.size(); ++i) {
    encode(columns[i], bytes);
    positions[i + 1] = bytes.size();
  }
  const size_t start = size_.fetch_add(bytes.size());
  if (!file_.writeAt(start, {bytes.data(), bytes.size()})) fail("write");
  for (size_t& position : positions) position += start;
  return positions;
}

void SpillFile::read(size_t begin, size_t end, std::vector<Column>& out) const {
  Array<char> bytes(end - begin);
  errno = EIO;  // For a file that is merely short.
  if (file_.readAt(begin, bytes.data(), bytes.size()) != bytes.size()) fail("read");
  const Buffer block = bytes.freeze();
  for (size_t position = 0; position < block.bytes();) out.push_back(decode(block, position));
}

}  // namespace tindra
