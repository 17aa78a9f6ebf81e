#include "exec/plan.h"

namespace tindra {

StreamPtr openPlan(Query&, const Value&) { failInternally("no operator is built"); }

}  // namespace tindra
