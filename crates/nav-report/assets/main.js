// Builds the plots, in the order in which they stand on the page.

setUpMap();
setUpSky();
setUpDistribution();
addErrorCharts();
addQualityCharts();
addSignalMap();
addStateCharts();
setUpSatelliteBars();
setUpToolbar();
update(wholeSpan);
