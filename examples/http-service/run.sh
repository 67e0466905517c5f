# Start the service, compare it with the built-in recommender that it copies, and stop it.
set -e
rm -f port.txt
python3 service.py port.txt &
service=$!
trap 'kill $service; rm -f port.txt' EXIT
while [ ! -s port.txt ]; do
    kill -0 $service
    sleep 0.1
done

weakties compare example:karate client.py --param port="$(cat port.txt)" \
    --against friends-of-friends --seed 1
