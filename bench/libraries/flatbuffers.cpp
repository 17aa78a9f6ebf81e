// Checks and reads the metadata of each batch of Arrow streams, a hundred times over. Arguments
// are pairs of a label and a path.
#include "io/arrow/flatbuffer.h"
#include "io/arrow/metadata.h"
#include "message_generated.h"
#include "timing.h"

namespace {

using namespace tindra::io::arrow;

std::vector<std::string> batchesOf(std::string_view stream) {
  std::vector<std::string> batches;
  while (true) {
    uint32_t size = 0;
    std::memcpy(&size, stream.data() + 4, sizeof size);
    if (size == 0) return batches;
    const FlatTable message = FlatTable::root(stream.substr(8, size));
    if (message.scalar<MessageKind>(kHeaderKind, {}) == MessageKind::Records) {
      batches.emplace_back(stream.substr(8, size));
    }
    stream.remove_prefix(8 + size + message.scalar<uint64_t>(kBodyBytes));
  }
}

size_t ours(const std::string& bytes) {
  const FlatTable message = FlatTable::root(bytes);
  const FlatTable batch = message.table(kHeader);
  return message.scalar<uint64_t>(kBodyBytes) + batch.scalar<uint64_t>(kRows) +
         (batch.items(kNodes, 16).size() + batch.items(kBuffers, 16).size()) / 16;
}

size_t theirs(const std::string& bytes) {
  flatbuffers::Verifier verifier(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
  if (!generated::VerifyMessageBuffer(verifier)) std::abort();
  const generated::Message* message = generated::GetMessage(bytes.data());
  const generated::RecordBatch* batch = message->header_as_RecordBatch();
  return message->body_bytes() + batch->rows() + batch->nodes()->size() + batch->buffers()->size();
}

}  // namespace

int main(int count, char** arguments) {
  for (int i = 1; i < count; i += 2) {
    const std::vector<std::string> batches = batchesOf(bench::readFile(arguments[i + 1]));
    const auto withReader = [&](auto read) {
      return [&, read] {
        size_t checksum = 0;
        for (int turn = 0; turn < 100; ++turn) {
          for (const std::string& batch : batches) checksum += read(batch);
        }
        return checksum;
      };
    };
    bench::compare(arguments[i], withReader(ours), withReader(theirs));
  }
}
