"""Play the game at several acceptances, and set the result beside the paper's formula."""

import weakties

with weakties.connect() as db:
    results = db.sweep(weakties.Game(), vary={"acceptance": [0.6, 0.8, 1.0]}, replicates=2, seed=1)

print("   C  played  (1/C + 1)/3")
for cell in results["summary"]:
    acceptance = cell["options"]["acceptance"]
    played = cell["measures"]["strategy.red"]["mean"]
    print(f"{acceptance:4.1f}  {played:6.3f}  {(1 / acceptance + 1) / 3:11.3f}")
