import { defineNotification } from 'emesary-bridge';

export const Order = defineNotification<{ number: number; item: string }>('Order');
export const Shipped = defineNotification<{ number: number; cents: number }>('Shipped');
export const PriceQuery = defineNotification<{ item: string }>('PriceQuery');
export const Price = defineNotification<{ cents: number }>('Price');
