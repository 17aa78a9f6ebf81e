#pragma once

#include <string>
#include <vector>

namespace tindra::io {

/// An empty name becomes `column_3`, after its place, and a second `a` becomes `a_2`.
std::vector<std::string> uniqueNames(std::vector<std::string> names);

}  // namespace tindra::io
