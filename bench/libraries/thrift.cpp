// Parses the footers of Parquet files. Arguments are pairs of a label and a path.
#include <thrift/protocol/TCompactProtocol.h>
#include <thrift/transport/TBufferTransports.h>

#include "footer_types.h"
#include "parquet_file.h"
#include "timing.h"

int main(int count, char** arguments) {
  using apache::thrift::transport::TMemoryBuffer;
  for (int i = 1; i < count; i += 2) {
    const std::string file = bench::readFile(arguments[i + 1]);
    std::string bytes(bench::footerOf(file));
    const auto ours = [&] {
      size_t checksum = 0;
      for (const auto& group : tindra::io::parquet::parseFooter(bytes).groups) {
        for (const auto& chunk : group.chunks) checksum += chunk.bytes;
      }
      return checksum;
    };
    const auto theirs = [&] {
      apache::thrift::protocol::TCompactProtocolT<TMemoryBuffer> protocol(
          std::make_shared<TMemoryBuffer>(reinterpret_cast<uint8_t*>(bytes.data()), bytes.size()));
      generated::Footer footer;
      footer.read(&protocol);
      size_t checksum = 0;
      for (const auto& group : footer.groups) {
        for (const auto& chunk : group.chunks) checksum += chunk.metadata.bytes;
      }
      return checksum;
    };
    bench::compare(arguments[i], ours, theirs);
  }
}
