#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/value.h"

namespace tindra::fuzz {

/// Reads the bytes as a file, both cached and streamed, and touches every value. Errors are fine;
/// an INTERNAL one, text that is not UTF-8, or a row count that varies is a finding.
void readEverything(std::span<const uint8_t> bytes, const char* format, const Value& options,
                    const Value& declared = {});

}  // namespace tindra::fuzz
