"""The columns of each form, and the headers that people write over them."""

from dataclasses import replace

from feedroute.pipeline.files.tables.form import Form, Type

_DATE: tuple[Type, str] = (
    "date",
    "delivery date,trip date;ship date,del date,deliv date,deliver on,load date,scheduled date,"
    "dispatch date,date shipped,date delivered",
)
_TRUCK: tuple[Type, str] = ("id", "vehicle,truckno,truckid,trucknumber;trk")
_FARM: tuple[Type, str] = ("id", "farm code,farmid,farmno;grower code,grower,customer code,customer,ship to,deliver to")
_TICKET: tuple[Type, str] = ("id", "ticket,order ticket,orderid,orderno;sales order,order ref")
_HOUSE: tuple[Type, str] = ("id", ";hse,barn,shed")
_BIN: tuple[Type, str] = ("id", ";silo")
_SENSOR: tuple[Type, str] = ("id", "sensorid;device,deviceid,entity,serial,sensor name,device name,load cell")
_UNIT: tuple[Type, str] = (
    "unit",
    "uom,unit of measure,qty unit,capacity unit,load unit;u/m,unit measure,measure,weight unit",
)
_PROGRAM: tuple[Type, str] = ("id", "feed program,programme;breed,strain")
_TIME: tuple[Type, str] = ("moment", ";hour")
_STATUS: tuple[Type, str] = ("text", ";order status,ticket status,delivery status,trip status,truck status,stat")
_KINDS = ";delivery/pickup,pickup/delivery,d/p,order type,type,stop type,job type,transaction type,trans type,action"
_FEEDS = "ration,formula,feed code,feed name,ration code,formula code,diet,product,item"
_QUANTITIES = "tons,lbs,pounds,lb,tonnes,kg,cwt,feed qty,net qty,net wt,wt"
_EXPORTED = (
    "order farm_name truck trip driver tanks lot ticket source medicated feeds_before feeds_earlier_on_trip "
    "medicated_before cleaning cleaning_missed followed data"
)
_ODOMETERS: dict[str, tuple[Type, str]] = {
    "odometer_start": ("number", "start odometer,odometer out"),
    "odometer_end": ("number", "end odometer"),
}

TRIPS = Form(
    "trips",
    ("trips", "trip", "form1", "triprecords"),
    {
        "date": _DATE,
        "truck": _TRUCK,
        "trip": ("id", "tripno"),
        "farm": _FARM,
        "location": ("text", "location and/or directions"),
        "stop": ("number", "stop sequence"),
        "order": _TICKET,
        "delivery_qty": (
            "weight",
            "qty,net weight,qty delivered,delivered qty,delivery weight,delivered;" + _QUANTITIES,
        ),
        "delivery_unit": ("unit", "unit,uom;u/m,unit of measure,qty unit"),
        "feed_type": ("text", "delivery type,feed,delivery feed type,type of feed;" + _FEEDS),
        "kind": ("text", _KINDS),
        "house": _HOUSE,
        "unload_minutes": ("minutes", "unloading,unloading minutes,delivery unloading,delivery unload minutes"),
        "pickup_qty": ("weight", "qty picked up,pickup weight,picked up,qty returned"),
        "pickup_unit": ("unit", ""),
        "pickup_feed_type": ("text", "pickup type,pickup feed"),
        "pickup_minutes": ("minutes", "pickup loading,pickup loading minutes"),
        "load_minutes": ("minutes", "loading,loading minutes"),
        "return_unload_minutes": ("minutes", "time to unload returned feed"),
        **_ODOMETERS,
        "recorded_by": ("text", ""),
        "status": _STATUS,
    },
    (("date",), ("truck",), ("trip",), ("farm", "location"), ("delivery_qty",)),
    spread="delivery_qty",
    carried=("date", "truck", "trip", "odometer_start", "odometer_end", "load_minutes"),
)
# The file that `vrp deliveries` writes, read as trips. Its `ticket` is the scale's, and not the order.
EXPORTED_TRIPS = replace(
    TRIPS,
    columns={
        **dict.fromkeys(("at", "bin", *_EXPORTED.split()), ("text", "")),
        **TRIPS.columns,
        "order": ("id", ""),
    },
    carried=(),
)
TRUCKS = Form(
    "trucks",
    ("trucks", "truck", "form2", "fleet", "trucklist", "truckdata"),
    {
        "truck": _TRUCK,
        "capacity": ("weight", "nominal capacity,truck capacity"),
        "tanks": ("number", "compartments,tank count"),
        "unit": _UNIT,
        "type": ("text", "truck type"),
        "tank_sizes": ("text", "compartment sizes,tank capacities"),
        "max_daily_miles": ("number", "daily miles limit,max miles;daily miles,mile limit"),
        "tare": ("tons", "tare weight,empty weight;unladen weight,curb weight"),
        "shifts": ("text", ""),
        "drivers": ("text", ";driver"),
        "status": ("text", ";truck status,vehicle status,service status,availability,condition"),
    },
    (("truck",), ("capacity", "tank_sizes"), ("tanks", "tank_sizes")),
    spread="tank_sizes",
)
DAILY_SUMMARY = Form(
    "daily_summary",
    ("dailysummary", "dailysummaries", "form3", "summary", "daily"),
    {
        "date": _DATE,
        "truck": _TRUCK,
        **_ODOMETERS,
        "fuel_gal": ("number", "fuel,fuel gals,fuel gallons,gallons"),
        "load_delivered": ("weight", "total load delivered,total load"),
        "unit": _UNIT,
        "trips": ("number", ""),
        "farms_delivered": ("number", "deliveries,farms visited deliveries"),
        "farms_picked_up": ("number", "pickups,farms visited pickups"),
        "recorded_by": ("text", ""),
        "status": _STATUS,
    },
    (("date",), ("truck",)),
    carried=("date",),
)
FARMS = Form(
    "farms",
    ("farms", "farm", "farmlist"),
    {
        "farm": _FARM,
        "latitude": ("latitude", "lat;gps lat,gps latitude,lat gps,farm lat,farm latitude,lat dd,lat deg"),
        "longitude": (
            "longitude",
            "lon,long,lng;gps lon,gps long,gps lng,gps longitude,long gps,farm lon,farm long,farm longitude,"
            "lon dd,long dd,lon deg",
        ),
        "position": (
            "text",
            ";gps,coordinates,coords,gps coordinates,gps position,gps location,lat long,lat lon,lat lng,"
            "latitude longitude,geolocation",
        ),
        "x_miles": ("offset", ""),
        "y_miles": ("offset", ""),
        "easting": ("number", ""),
        "northing": ("number", ""),
        "location": ("text", "location and/or directions"),
        "address": ("text", "street,street address"),
        "town": ("text", "city"),
        "state": ("text", ""),
        "zip": ("zip", "zip code,postal code;zip 4,postcode"),
        "name": ("text", "farm name"),
        "directions": ("text", ""),
        "phone": ("text", ";telephone,tel,phone no,farm phone,grower phone,cell,mobile"),
        "biosecurity": ("number", "biosecurity level"),
        "truck_types": ("text", "truck type,allowed truck types"),
        "max_gross_tons": ("tons", "max gross,max gross weight,weight limit,posted weight;gross limit,bridge limit"),
        "hours": ("when", "farm hours,delivery hours,receiving hours;opening hours,open hours"),
        "position_precision": ("text", ""),
        "found_by": ("text", ""),
        "status": ("text", ";farm status"),
    },
    (("farm",),),
)
ORDERS = Form(
    "orders",
    ("orders", "order", "orderlist"),
    {
        "farm": _FARM,
        "quantity": (
            "weight",
            "delivery qty,order qty,weight,net weight,ordered,qty ordered;"
            + _QUANTITIES
            + ",min qty,minimum qty,at least",
        ),
        "max_quantity": ("weight", "maximum quantity,quantity max,at most;max,maximum,up to,max weight"),
        "unit": _UNIT,
        "order": _TICKET,
        "after": ("id", "after order,after ticket"),
        "date": _DATE,
        "feed_type": ("text", "feed,type of feed;" + _FEEDS),
        "kind": ("text", _KINDS + ",delivery type,pickup"),
        "priority": ("priority", ";prio,pri,urgency"),
        "ready": ("when", "ready at;ready by,feed ready,available at"),
        "earliest": (
            "when",
            "not before,earliest delivery;deliver after,no earlier than,window start,time from,open from",
        ),
        "deadline": (
            "when",
            "deliver by,delivery deadline,latest delivery,due by;need by,needed by,required by,req by,deliver before,"
            "no later than,not after,latest,window end,due,needed",
        ),
        "deadline_date": ("when", ";due date,need by date,date needed,required date,deliver by date"),
        "window": ("when", ";delivery window,delivery hours"),
        "house": _HOUSE,
        "bin": _BIN,
        "note": ("text", ";notes,comment,comments,remarks,instructions,driver note,driver notes"),
        # Why the forecast proposed the order. It changes nothing, and is known so that no warning names it.
        "reason": ("text", ""),
        "status": _STATUS,
    },
    (("farm",), ("quantity",)),
    spread="quantity",
    carried=("date",),
    leaves_out=("cancelled", "held", "delivered"),
)
FEEDS = Form(
    "feeds",
    ("feeds", "feed", "feedlist", "rations"),
    {
        "feed_type": ("text", "feed,type of feed;" + _FEEDS),
        "not_after": ("text", "never after"),
        "medicated": ("text", ";medication"),
        "density": ("number", "bulk density"),
        "stock_tons": ("tons", "stock,opening stock"),
        "storage_tons": ("tons", "storage,storage capacity"),
        "tons_per_hour": ("number", "tph"),
        "budget_per_bird": ("weight", "budget,feed budget;per bird,allowance"),
        "unit": _UNIT,
        "program": _PROGRAM,
    },
    (("feed_type",),),
)
PRODUCTION = Form(
    "production",
    ("production", "runs", "productionruns", "productionschedule"),
    {
        "date": ("date", "run date,production date"),
        "feed_type": ("text", "feed,type of feed;" + _FEEDS),
        "start": ("moment", "from,run start"),
        "end": ("moment", "to,until,finish,run end,stop"),
        "quantity": ("weight", "weight;" + _QUANTITIES),
        "unit": _UNIT,
        "line": ("id", "pellet line;mill,pellet mill,press"),
        "status": _STATUS,
    },
    (("feed_type",), ("start",), ("end",), ("quantity",)),
    carried=("date",),
)
FLOCKS = Form(
    "flocks",
    ("flocks", "flock", "houses", "placements"),
    {
        "farm": _FARM,
        "house": _HOUSE,
        "bin_capacity": ("weight", "bin size,bins capacity,silo capacity;capacity,bins,storage"),
        "unit": _UNIT,
        "birds": ("number", "birds placed,bird count,head placed,chicks placed;head,head count,chicks"),
        "placed": ("date", "date placed,placed date,placement date,place date;placement,hatch date,start date"),
        "catch": ("date", "catch date,date caught;kill date,sell date,move date,market date,end date"),
        "program": _PROGRAM,
        "status": ("text", ";flock status"),
    },
    (("farm",), ("house",), ("birds",), ("placed",), ("catch",)),
)
BINS = Form(
    "bins",
    ("bins", "silos", "binlist", "sensors"),
    {
        "farm": _FARM,
        "house": _HOUSE,
        "bin": _BIN,
        "capacity": ("weight", "bin capacity,bin size,silo capacity;size"),
        "unit": _UNIT,
        "sensor": _SENSOR,
    },
    (("farm",), ("house",), ("bin",), ("capacity",)),
)
COUNTS = Form(
    "counts",
    ("counts", "headcounts", "birdcounts"),
    {
        "date": ("date", "count date;from,as of"),
        "farm": _FARM,
        "house": _HOUSE,
        "birds": ("number", "bird count,head count,live birds,birds left;head,count"),
    },
    (("date",), ("farm",), ("house",), ("birds",)),
    carried=("date",),
)
READINGS = Form(
    "readings",
    ("readings", "reading", "binreadings", "inventory", "bins"),
    {
        "date": ("moment", "timestamp,read at,date read;taken,checked,datetime,time stamp,last changed,last updated"),
        "time": _TIME,
        "farm": _FARM,
        "house": _HOUSE,
        "bin": _BIN,
        "sensor": _SENSOR,
        "on_hand": (
            "level",
            f"feed on hand,inventory,feed inventory;level,bin level,stock,qty,weight,{_QUANTITIES},percent full,full,"
            "fill,fill level,percent,pct,pct full,level pct,level percent,fill pct,fill percent,value,state",
        ),
        "unit": ("level_unit", _UNIT[1] + ",unit of measurement"),
        "source": ("text", "read by;reader,method"),
        "status": _STATUS,
    },
    (("date", "time"), ("farm", "sensor"), ("house", "sensor"), ("on_hand",)),
    carried=("date",),
    leaves_out=("cancelled", "out of service"),
)
DELIVERIES = Form(
    "deliveries",
    ("deliveries", "delivery", "feeddeliveries"),
    {
        "date": ("moment", "timestamp," + _DATE[1]),
        "time": _TIME,
        "farm": _FARM,
        "house": _HOUSE,
        "feed_type": ("text", "feed,type of feed;" + _FEEDS),
        "quantity": ("weight", "delivery qty,weight,net weight,qty delivered,delivered qty;" + _QUANTITIES),
        "unit": _UNIT,
        "kind": ("text", _KINDS),
        "bin": _BIN,
        "status": _STATUS,
        # The other columns of the file that `vrp deliveries` writes. They are known so that no warning names them.
        "at": ("moment", ""),
        **dict.fromkeys(_EXPORTED.split(), ("text", "")),
    },
    (("date",), ("farm",), ("house",), ("feed_type",), ("quantity",)),
    spread="quantity",
    carried=("date",),
    leaves_out=("cancelled", "held"),
)
TICKETS = Form(
    "tickets",
    ("tickets", "ticket", "scale", "scaletickets", "weights"),
    {
        "order": ("id", "order ticket,orderid,orderno;sales order,order ref,po"),
        "farm": ("id", _FARM[1] + ",farm name,grower name,customer name"),
        "house": _HOUSE,
        "date": ("moment", "timestamp,weighed,weighed at,weigh date,ticket date,date out," + _DATE[1]),
        "time": ("moment", ";hour,time out,time in"),
        "truck": _TRUCK,
        "load": ("id", ";trip"),
        "driver": ("text", ";driver name"),
        "bin": _BIN,
        "kind": ("text", _KINDS + ",ticket type,direction,pickup"),
        "feed_type": ("text", "feed,type of feed;" + _FEEDS),
        "net": ("weight", "net weight,net wt,net qty;qty,weight,wt,tons,lbs,pounds,lb,tonnes,kg,cwt"),
        "gross": ("weight", "gross weight,gross wt"),
        "tare": ("weight", "tare weight,tare wt"),
        "unit": _UNIT,
        "ticket": ("id", "scale ticket,weigh ticket,ticketno;tkt,slip"),
        "lot": ("id", "lot code,lotno;batch"),
        "status": _STATUS,
    },
    (("order", "farm", "ticket"), ("net", "gross")),
    carried=("date",),
    signed="net",
)

INTAKE = Form(
    "intake",
    ("intake", "intakes", "feedintake", "consumption"),
    {
        "age": ("number", "age days,day of age;day,days"),
        "per_bird": ("weight", "intake,daily intake,intake per bird,feed per bird;consumption,daily feed,per bird day"),
        "unit": _UNIT,
        "program": _PROGRAM,
    },
    (("age",), ("per_bird",)),
)
MILES = Form(
    "matrix",
    ("matrix", "miles", "distances"),
    {
        "start": ("id", "from,origin,from farm"),
        "end": ("id", "to,destination,to farm"),
        "unit": ("text", "uom"),
        "distance": (
            "distance",
            "miles;km,kilometers,kilometres,meters,metres,mi,mileage,road miles,dist,distance km,distance m,"
            "distance miles,distance mi,distance meters,distance metres",
        ),
        "minutes": ("minutes", "drive minutes,driving minutes,travel minutes"),
    },
    (("start",), ("end",), ("distance",)),
)
