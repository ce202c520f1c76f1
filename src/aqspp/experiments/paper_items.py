"""The paper's tables and figures, in its order, by the names of ours."""

PAPER_EXPERIMENTS = "erdos", "conf-model", "lambda-erdos", "lambda-conf-model", "grid", "stress"
PAPER_FIGURES = "alpha-cycle", *PAPER_EXPERIMENTS[:4], "neighbourhoods", *PAPER_EXPERIMENTS[4:]
