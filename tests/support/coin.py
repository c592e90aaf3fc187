"""A beta-binomial model, whose posterior is known in closed form."""

import pymc as pm


def build(data):
    rate = pm.Beta("rate", data["prior"][0], data["prior"][1])
    pm.Binomial("heads", n=data["tosses"], p=rate, observed=data["heads"])
    return ["rate"]
