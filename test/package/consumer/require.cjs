require('./capture.cjs')(require('meteorcap'));
