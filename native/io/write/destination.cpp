#include "io/write/destination.h"

#include <array>

#include "io/fs/input_file.h"

namespace tindra::io {

Destination::Destination(const Query& query, const FileSystem& fileSystem,
                         const WriteTarget& target, const Encoder& encoder)
    : query_(query),
      transaction_(fileSystem.beginWrite(query, target)),
      isFolder_(target.isFolder),
      encoder_(encoder) {}

Destination::Write Destination::place(const std::string& path, Block block) {
  const std::string name = isFolder_ ? path + encoder_.extension() : "";
  const auto [entry, isNew] = files_.try_emplace(name);
  if (isNew) transaction_->create(name);
  File& file = entry->second;
  Write write{name, file.size, isNew ? encoder_.header() : encoder_.separator(),
              std::move(block.bytes)};
  file.size += write.prefix.size();
  if (!write.bytes.empty()) file.blocks.push_back({file.size, write.bytes.size(), block.summary});
  file.size += write.bytes.size();
  return write;
}

void Destination::carryOut(const Write& write) const {
  const std::array parts{viewOf(write.prefix), viewOf(write.bytes)};
  transaction_->write(write.file, write.offset, parts);
}

void Destination::commit(std::string_view marker) {
  if (files_.empty()) carryOut(place(std::string(kFirstPart), {}));
  for (const auto& [name, file] : files_) {
    query_.checkCancelled();
    carryOut({name, file.size, {}, encoder_.footer(file.blocks)});
    transaction_->close(name);
  }
  if (isFolder_) {
    const std::string name = "/_SUCCESS";
    transaction_->create(name);
    transaction_->write(name, 0, {&marker, 1});
    transaction_->close(name);
  }
  query_.checkCancelled();
  transaction_->commit();
}

}  // namespace tindra::io
