#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace tindra::io {

/// Throws the error that errno stands for. `action` completes "Could not".
[[noreturn]] void failSystem(const std::string& action, const std::string& path);

std::string quotePath(const std::string& path);
/// "1 row", "1,200 rows".
std::string counted(uint64_t count, const std::string& noun);
/// The sentence for a file whose first bytes show it to be of another kind, or else nothing.
std::string adviseOnFormat(std::string_view head);
/// A positive number from the environment, by which tests force rare paths.
size_t switchValue(const char* name, size_t otherwise);

}  // namespace tindra::io
