"""Every chart, for a result's `plot()` and for the report alike.

A function returns a `Chart`, `canvas` makes a figure or an image of it, and `web` an element of the page. `style`
holds the look and `kinds` the bars and lines of amounts. Each other module has the charts of one package, and names
the chart of each of its results with `@chart.register`.
"""
