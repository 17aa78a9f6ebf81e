#include "ml/commands.h"

#include "ml/features/functions.h"
#include "ml/math/blas_gate.h"
#include "ml/score/scorer.h"

namespace tindra {

void registerMl() {
  ml::prepareBlas();
  ml::registerScoring();
  ml::registerCategoryFunctions();
  ml::registerVectorFunctions();
  ml::registerTextFunctions();
}

}  // namespace tindra
