#pragma once

#include "contract/generated/plan.h"
#include "exec/stream.h"

namespace tindra {

using JoinSpec = contract::Join;
using contract::JoinOutput;

/// The probe side is opened after the build side has been read.
StreamPtr joined(Query& query, FunctionRef<StreamPtr()> openProbe, StreamPtr build, JoinSpec spec);

}  // namespace tindra
