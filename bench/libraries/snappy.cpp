// Decompresses every page of Parquet files. Arguments are pairs of a label and a path.
#include <snappy.h>

#include "io/files/snappy_decoder.h"
#include "parquet_file.h"
#include "timing.h"

int main(int count, char** arguments) {
  for (int i = 1; i < count; i += 2) {
    const std::string file = bench::readFile(arguments[i + 1]);
    const std::vector<bench::Page> pages = bench::pagesOf(file);
    std::string out(std::ranges::max(pages, {}, &bench::Page::size).size + 64, 0);
    const auto withDecoder = [&](auto decode) {
      return [&, decode] {
        size_t checksum = 0;
        for (const auto& [compressed, size] : pages) {
          if (!decode(compressed, out.data(), size)) std::abort();
          for (size_t at = 0; at < size; at += 4096) checksum += static_cast<uint8_t>(out[at]);
        }
        return checksum;
      };
    };
    bench::compare(arguments[i], withDecoder(tindra::io::decodeSnappy),
                   withDecoder([](std::string_view in, char* to, size_t) {
                     return snappy::RawUncompress(in.data(), in.size(), to);
                   }));
  }
}
