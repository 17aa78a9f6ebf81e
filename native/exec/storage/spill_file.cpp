#include "exec/storage/spill_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "core/column_ops.h"
#include "core/error.h"

namespace tindra {
namespace {

/// Cuts the values and children of a sliced column down to what its rows span.
Column trimmed(Column column) {
  if (!column.offsets) return column;
  const int64_t first = column.starts()[0];
  const auto spanned = static_cast<size_t>(column.starts()[column.length] - first);
  if (column.type.isText())
    column.values = column.values.slice(static_cast<size_t>(first), spanned);
  for (Column& child : column.children) child = child.slice(static_cast<size_t>(first), spanned);
  if (first != 0) {
    Array<int64_t> offsets(column.length + 1);
    for (size_t i = 0; i <= column.length; ++i) offsets[i] = column.starts()[i] - first;
    column.offsets = offsets.freeze();
  }
  return column;
}

}  // namespace

SpillFile::~SpillFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void SpillFile::fail(const char* action) const {
  const int cause = errno;
  const bool full = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
  throw Error(full ? "DISK_FULL" : "IO_ERROR",
              std::string("Could not ") + action + " a temporary file in " + folder_ + ": " +
                  std::generic_category().message(cause) +
                  ". Data beyond memoryLimit goes there: give connect() another tempDir, or a "
                  "higher memoryLimit.");
}

void SpillFile::open() {
  const std::lock_guard lock(mutex_);
  if (descriptor_ >= 0) return;
#ifdef O_TMPFILE
  descriptor_ = ::open(folder_.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (descriptor_ >= 0) return;
#endif
  std::string path = folder_ + "/tindra-XXXXXX";
  descriptor_ = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor_ < 0) fail("create");
  unlink(path.c_str());
}

bool SpillFile::mayPin(const Dictionary& dictionary) {
  const std::lock_guard lock(mutex_);
  if (pinned_.contains(&dictionary)) return true;
  const size_t bytes = dictionary.entries().byteSize() + sizeof(Dictionary);
  if (bytes > dictionaryAllowance_) return false;
  pinned_.insert(&dictionary);
  dictionaryAllowance_ -= bytes;
  return true;
}

void SpillFile::writeAt(size_t position, const Buffer& buffer) const {
  for (size_t done = 0; done < buffer.bytes();) {
    const ssize_t count = pwrite(descriptor_, buffer.as<char>() + done, buffer.bytes() - done,
                                 static_cast<off_t>(position + done));
    if (count < 0 && errno != EINTR) fail("write");
    if (count > 0) done += static_cast<size_t>(count);
  }
}

SpilledColumn SpillFile::write(const Column& original) {
  open();
  const bool decode = original.dictionary && !mayPin(*original.dictionary);
  const Column column = trimmed(decode ? decoded(original) : original);
  SpilledColumn spilled;
  spilled.outline.type = column.type;
  spilled.outline.length = column.length;
  spilled.outline.dictionary = column.dictionary;
  spilled.offsetBytes = column.offsets.bytes();
  spilled.valueBytes = column.values.bytes();
  spilled.validityBytes = column.validity.bytes();
  // Widest elements first, so that all are aligned when read back as one block.
  spilled.position =
      size_.fetch_add(spilled.offsetBytes + spilled.valueBytes + spilled.validityBytes);
  writeAt(spilled.position, column.offsets);
  writeAt(spilled.position + spilled.offsetBytes, column.values);
  writeAt(spilled.position + spilled.offsetBytes + spilled.valueBytes, column.validity);
  for (const Column& child : column.children) spilled.children.push_back(write(child));
  return spilled;
}

Column SpillFile::read(const SpilledColumn& spilled) const {
  Array<char> bytes(spilled.offsetBytes + spilled.valueBytes + spilled.validityBytes);
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count = pread(descriptor_, bytes.data() + done, bytes.size() - done,
                                static_cast<off_t>(spilled.position + done));
    if (count == 0) errno = EIO;
    if (count <= 0 && errno != EINTR) fail("read");
    if (count > 0) done += static_cast<size_t>(count);
  }
  const Buffer block = bytes.freeze();
  Column column = spilled.outline;
  if (spilled.offsetBytes != 0) column.offsets = block.slice(0, spilled.offsetBytes);
  column.values = block.slice(spilled.offsetBytes, spilled.valueBytes);
  if (spilled.validityBytes != 0) {
    column.validity = block.slice(spilled.offsetBytes + spilled.valueBytes, spilled.validityBytes);
  }
  for (const SpilledColumn& child : spilled.children) column.children.push_back(read(child));
  return column;
}

}  // namespace tindra
