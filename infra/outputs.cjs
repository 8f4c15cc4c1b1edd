// A stack's output must be a string.
exports.settings = JSON.stringify(require('./settings.json'));
