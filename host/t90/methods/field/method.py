"""The entry in the registry for jobs done on site. It has no plan, because the board runs those jobs itself."""

from t90.methods.field.job import FieldJob
from t90.methods.field.results import FieldResults
from t90.methods.method import Method

METHOD = Method(job=FieldJob, results=FieldResults)
