from par_core.charts.series import counts_chart
from par_core.charts.tables import estimates_table
from par_ui import navigation, show, state

navigation.begin("Start")
fit = state.fit()
show.finding("Hello <b>x</b> :smile: www.a.com a@b.com **b** -> $x$ :red[x]")
show.chart(counts_chart(state.subject().dataset.counts, state.subject().break_span, [fit]), "Counts")
show.table(estimates_table(fit, state.subject().truth), "Estimates")
