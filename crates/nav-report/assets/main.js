// Builds the plots, in the order in which they stand on the page.

setUpMap();
setUpSky();
setUpDistribution();
addErrorChart();
addSignalMap();
addStateCharts();
setUpToolbar();
update(wholeSpan);
