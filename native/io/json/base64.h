#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tindra::io {

std::string toBase64(std::string_view bytes);
std::optional<std::string> fromBase64(std::string_view text);

}  // namespace tindra::io
