#pragma once

#include <unistd.h>

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <span>

#include "contract/generated/files.h"
#include "core/buffer.h"
#include "core/query.h"

namespace tindra::fuzz {

/// Ends the run with a finding, unless `condition` holds.
inline void check(bool condition, const char* finding) {
  if (condition) return;
  std::fprintf(stderr, "Finding: %s\n", finding);
  std::abort();
}

/// One thread, little memory and odd batches.
inline const std::shared_ptr<Session>& session() {
  static const char* const folder = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
  static const auto shared = std::make_shared<Session>(Settings{1, size_t{64} << 20, 700, folder});
  return shared;
}

/// Reads the bytes as a file, both cached and streamed, and touches every value. Errors are fine;
/// an INTERNAL one, text that is not UTF-8, or a row count that varies is a finding.
void readEverything(std::span<const uint8_t> bytes, contract::ReadFilesRequest request);

}  // namespace tindra::fuzz
