"""Long ECGs: beats sorted by shape, and a person's corrections to them."""

from ecg.holter.editing import Edited, Edits, Series, apply_edits
from ecg.holter.labels import Cluster, Clustering, Label, cluster_beats

__all__ = [
    "Cluster",
    "Clustering",
    "Edited",
    "Edits",
    "Label",
    "Series",
    "apply_edits",
    "cluster_beats",
]
