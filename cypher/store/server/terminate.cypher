// End the transactions that weakties marked with $tag.
SHOW TRANSACTIONS YIELD transactionId AS marked, metaData
WHERE metaData.weakties = $tag
TERMINATE TRANSACTIONS marked YIELD message
RETURN message
