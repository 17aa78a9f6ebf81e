"""LightGBM on the texts of texts.mjs. Making the vectors is not timed, on either side."""

import lightgbm
import pandas as pd
from sklearn.feature_extraction.text import CountVectorizer, TfidfVectorizer
from sklearn.metrics import roc_auc_score


def prepare(job):
    settings = job["settings"]
    texts = pd.read_parquet(job["input"]["path"])
    vectorizer = TfidfVectorizer if settings["weighting"] == "tf-idf" else CountVectorizer
    x = vectorizer(analyzer=str.split, dtype="float64").fit_transform(texts["text"])
    model = lightgbm.LGBMClassifier(
        n_estimators=50,
        max_depth=settings.get("maxDepth", -1),
        num_leaves=settings.get("maxLeaves", 32),
        min_child_weight=settings.get("minChildWeight", 1),
        reg_lambda=settings.get("regParam", 1),
        n_jobs=job["threads"],
        verbose=-1,
    )
    return (
        lambda: model.fit(x, texts["label"]),
        lambda fit: {"areaUnderROC": roc_auc_score(texts["label"], fit.predict_proba(x)[:, 1])},
    )
