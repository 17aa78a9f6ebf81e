#pragma once

#include "contract/generated/plan.h"
#include "exec/storage/stored_table.h"

namespace tindra {

using JoinSpec = contract::Join;
using contract::JoinOutput;

/// The probe side is opened after the build side has been read, and may look at its rows.
StreamPtr joined(Query& query, FunctionRef<StreamPtr(const StoredTable& build)> openProbe,
                 StreamPtr build, JoinSpec spec);

}  // namespace tindra
