// Holds our Snappy decoder to the library's: both accept the same inputs, and give the same bytes.
#include <snappy.h>

#include <string>

#include "harness.h"
#include "io/files/snappy_decoder.h"

namespace {

using tindra::Array;
using tindra::fuzz::check;

constexpr size_t kMaxPlainBytes = size_t{1} << 20;

void compare(std::string_view compressed) {
  size_t size = 0;
  if (!snappy::GetUncompressedLength(compressed.data(), compressed.size(), &size)) size = 0;
  if (size > kMaxPlainBytes) return;
  const auto in = Array<char>::copyOf(compressed);
  Array<char> ours(size);
  const bool accepted = tindra::io::decodeSnappy({in.data(), in.size()}, ours.data(), size);
  std::string theirs;
  const bool valid = snappy::Uncompress(compressed.data(), compressed.size(), &theirs);
  // The library lets a literal of 2^32 bytes wrap around to an empty one, and we refuse it.
  if (!accepted && compressed.find("\xFC\xFF\xFF\xFF\xFF") != std::string_view::npos) return;
  check(accepted == valid, accepted ? "bad Snappy is accepted" : "valid Snappy is refused");
  check(!valid || theirs == std::string_view(ours.data(), size), "Snappy gives other bytes");
}

}  // namespace

/// Few random inputs are valid, so each is also compressed, and then has one byte changed.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const tindra::BudgetScope scope(tindra::fuzz::session()->budget());
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  compare(input);
  if (size < 3) return 0;
  std::string compressed;
  snappy::Compress(input.data() + 3, size - 3, &compressed);
  compare(compressed);
  compressed[(data[0] | data[1] << 8) % compressed.size()] = input[2];
  compare(compressed);
  return 0;
}
