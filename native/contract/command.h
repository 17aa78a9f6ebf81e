#pragma once

#include <string_view>

#include "contract/primitives.h"

namespace tindra::contract {

/// Something that JavaScript can ask for. It runs on a thread of its own, as worker 0.
using Command = Value (*)(Query& query, const Value& request);

/// Null for a name that lib/contract does not declare.
Command findCommand(std::string_view name);

}  // namespace tindra::contract
