"""A pandas version of `adtbench fit --model tm21`. Prints the decay rate of each condition of set 1."""

import json
import sys

import numpy as np
import pandas as pd

means = pd.read_csv(sys.argv[1]).groupby(["LED_type", "Ts", "IF", "Time"]).Flux.mean().reset_index()
rates = []
for _, path in means.groupby(["LED_type", "Ts", "IF"]):
    hours, end = path.Time.to_numpy(), path.Time.max()
    window = hours >= (hours[hours <= end / 2].max() if end > 10048 else max(1000, end - 5000) - 48)
    rates.append(-np.polyfit(hours[window], np.log(path.Flux.to_numpy()[window] / 100), 1)[0])
print(json.dumps(rates))
