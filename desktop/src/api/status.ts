import { useQuery } from "@tanstack/react-query";
import { api, body } from "./client";

export const useStatus = () =>
  useQuery({ queryKey: ["status"], queryFn: () => body(api.GET("/api/v1/status")) });
