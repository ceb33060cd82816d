"""The sequential sampling of Regulation (EU) No 44/2014, Annex IV §4.1.1.3."""

from lurban.regulation.plan import SamplingPlan, StatedRisk

PLAN = SamplingPlan(
    summary="A sample conforms if the means of its first two vehicles are below the limits. "
    "If not, each quantity is tested again after each further vehicle, up to 32.",
    membership="current production and audit tests that have all their results, up to 1,000 km, each vehicle once",
    opens_on_failure=False,
    stated_risks=(StatedRisk(0.40, 0.95, "producer's risk"), StatedRisk(0.65, 0.10, "consumer's risk")),
    caution="The rule for the first two vehicles passes about 30 % of lots that are 65 % defective, not the 10 % that "
    "the text states. A sample that conformed with two vehicles is weak evidence: read the charts too.",
)
