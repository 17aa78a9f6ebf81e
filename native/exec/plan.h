#pragma once

#include "contract/generated/plan.h"
#include "exec/stream.h"

namespace tindra {

/// Opens a plan lowered by lib/engine/local/lower-plan.ts. Operators that hold state consume their
/// inputs here, so this may be most of the query's work. Open it again for another pass.
/// The plan must outlive the stream.
StreamPtr openPlan(Query& query, const contract::PhysicalPlan& plan);

}  // namespace tindra
