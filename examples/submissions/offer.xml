<?xml version="1.0" encoding="UTF-8"?>
<BidSet xmlns="http://www.ercot.com/schema/2007-06/nodal/ews">
  <tradingDate>2026-07-15</tradingDate>
  <ThreePartOffer>
    <startTime>2026-07-15T20:00:00-05:00</startTime>
    <endTime>2026-07-15T22:00:00-05:00</endTime>
    <expirationTime>2026-07-15T23:00:00-05:00</expirationTime>
    <resource>ALPHA_ST1</resource>
    <EocFipFop>
      <startTime>2026-07-15T20:00:00-05:00</startTime>
      <endTime>2026-07-15T22:00:00-05:00</endTime>
      <fipPercent>100</fipPercent>
      <fopPercent>0</fopPercent>
    </EocFipFop>
    <EnergyOfferCurve>
      <startTime>2026-07-15T20:00:00-05:00</startTime>
      <endTime>2026-07-15T22:00:00-05:00</endTime>
      <CurveData><xvalue>100</xvalue><y1value>28.50</y1value></CurveData>
      <CurveData><xvalue>250</xvalue><y1value>33.00</y1value></CurveData>
      <CurveData><xvalue>400</xvalue><y1value>41.75</y1value></CurveData>
    </EnergyOfferCurve>
  </ThreePartOffer>
</BidSet>
