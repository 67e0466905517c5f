// The marks on open transactions. A draft's owner keeps one open, marked with the draft's name.
SHOW TRANSACTIONS YIELD metaData
RETURN collect(metaData.weakties) AS tags
