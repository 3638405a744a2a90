"""Jobs from the field, as the registry has them. They have no plan here, since the board runs them."""

from t90.methods.field.job import FieldJob
from t90.methods.field.results import FieldResults
from t90.methods.method import Method

METHOD = Method(job=FieldJob, results=FieldResults)
