#pragma once

#include <cstddef>

namespace tindra {

/// For tests: makes the addon's `number`th `new` from now throw, or none for 0. Only on Linux,
/// where the linker can reroute this addon's calls and leave the rest of the process alone.
void failNew(size_t number);

}  // namespace tindra
