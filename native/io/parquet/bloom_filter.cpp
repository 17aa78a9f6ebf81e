// Parquet's split block Bloom filter (BloomFilter.md). A hash picks one block of eight words, and
// sets a bit in each, so a look-up reads 32 bytes of the file.
#include "io/parquet/bloom_filter.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <array>
#include <bit>

#include "io/parquet/thrift.h"

namespace tindra::io::parquet {
namespace {

using BloomBlock = std::array<uint32_t, 8>;

constexpr BloomBlock kSalts{0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d,
                            0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31};
constexpr size_t kBitsPerValue = 11;
constexpr size_t kMaxFilterBytes = size_t{128} << 20;
constexpr size_t kMaxFilterHeaderBytes = 256;
/// The header's fields for the algorithm, the hash and the compression. Each has one choice.
constexpr std::array kChoiceFields{2, 3, 4};

size_t blockOf(uint64_t hash, size_t blocks) { return (hash >> 32) * blocks >> 32; }

uint32_t bitOf(uint64_t hash, size_t word) {
  return 1U << (static_cast<uint32_t>(hash) * kSalts[word] >> 27);
}

}  // namespace

uint64_t bloomHash(std::string_view stored) {
  return XXH64(stored.empty() ? "" : stored.data(), stored.size(), 0);
}

void writeBloomFilter(std::span<const uint64_t> hashes, Array<char>& out) {
  const size_t bytes =
      std::clamp(std::bit_ceil(hashes.size() * kBitsPerValue / 8), sizeof kSalts, kMaxFilterBytes);
  Array<BloomBlock> blocks(bytes / sizeof(BloomBlock), BloomBlock{});
  for (const uint64_t hash : hashes) {
    BloomBlock& block = blocks[blockOf(hash, blocks.size())];
    for (size_t word = 0; word < block.size(); ++word) block[word] |= bitOf(hash, word);
  }
  ThriftWriter header;
  header.writeStruct(0, [&] {
    header.write32(1, static_cast<int64_t>(bytes));
    for (const int id : kChoiceFields) header.writeStruct(id, [&] { header.writeEmpty(1); });
  });
  out.append(header.bytes().data(), header.bytes().size());
  out.append(reinterpret_cast<const char*>(blocks.data()), bytes);
}

bool bloomFilterMayHold(const Query& query, const InputFile& file, uint64_t offset,
                        std::span<const uint64_t> hashes) {
  require(offset < file.size(), "a Bloom filter lies beyond the end of the file");
  const Array<char> header = file.read(query, offset, kMaxFilterHeaderBytes);
  ThriftReader in(viewOf(header));
  size_t bytes = 0;
  size_t understood = 0;
  in.readStruct([&](int id) {
    if (id == 1) bytes = in.readCount();
    if (std::ranges::count(kChoiceFields, id) != 0)
      in.readStruct([&](int choice) { understood += choice == 1; });
  });
  if (understood != kChoiceFields.size()) return true;
  const uint64_t start = offset + header.size() - in.rest().size();
  require(bytes != 0 && bytes % sizeof(BloomBlock) == 0 && start + bytes <= file.size(),
          "a Bloom filter has a wrong size");
  return std::ranges::any_of(hashes, [&](uint64_t hash) {
    BloomBlock block{};
    file.read(query, start + blockOf(hash, bytes / sizeof block) * sizeof block,
              reinterpret_cast<char*>(block.data()), sizeof block);
    for (size_t word = 0; word < block.size(); ++word) {
      if ((block[word] & bitOf(hash, word)) == 0) return false;
    }
    return true;
  });
}

}  // namespace tindra::io::parquet
